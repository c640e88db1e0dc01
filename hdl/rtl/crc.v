// A CRC's next state after BITS more bits, highest first. Not reflected and not inverted.
`default_nettype none

module crc #(
    parameter WIDTH = 16,
    parameter [WIDTH-1:0] POLYNOMIAL = 16'h1021,  // without its highest term
    parameter BITS = 12
) (
    input  wire [WIDTH-1:0] state,
    input  wire [ BITS-1:0] data,
    output wire [WIDTH-1:0] next
);
    // The remainder is linear in the dividend, so each of its bits is one flat XOR of some of the
    // dividend's: those n for which x^n, modulo the polynomial, has that bit.
    function [WIDTH+BITS-1:0] taps(input integer index);
        integer n;
        reg [WIDTH-1:0] power;
        begin
            power = 1;
            for (n = 0; n < WIDTH + BITS; n = n + 1) begin
                taps[n] = power[index];
                power = (power << 1) ^ (power[WIDTH-1] ? POLYNOMIAL : {WIDTH{1'b0}});
            end
        end
    endfunction

    wire [WIDTH+BITS-1:0] dividend = {state, {BITS{1'b0}}} ^ {data, {WIDTH{1'b0}}};

    genvar i;
    generate
        for (i = 0; i < WIDTH; i = i + 1) begin : remainder
            localparam [WIDTH+BITS-1:0] TAPS = taps(i);
            assign next[i] = ^(dividend & TAPS);
        end
    endgenerate
endmodule
