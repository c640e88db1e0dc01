// Cuts a bit string, whose first bit is on the highest lane, into units: a plane's pixels, or bytes.
// One unit leaves each clock, so the next word must wait until this one's have gone.
`default_nettype none

module bit_string #(
    parameter LANES = 12,
    parameter UNIT = 8
) (
    input wire clk,
    input wire reset,

    input wire             valid,
    input wire             first,  // this word opens a string
    input wire [LANES-1:0] word,

    output reg            unit_valid,
    output reg [UNIT-1:0] unit
);
    localparam MOST = LANES + UNIT - 1;

    reg [MOST-1:0] bits;
    reg [$clog2(MOST + 1)-1:0] count;  // how many of the lowest bits are yet to leave
    wire enough = count >= UNIT;

    always @(posedge clk) begin
        if (valid) bits <= {bits, word};

        if (reset) count <= 0;
        else if (valid) count <= first ? LANES : count + LANES;
        else if (enough) count <= count - UNIT;

        unit_valid <= enough && !reset;
        unit <= {bits, {UNIT{1'b0}}} >> count;
    end
endmodule
