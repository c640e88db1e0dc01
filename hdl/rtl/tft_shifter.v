// Shifts bits out on SPI, highest first, with no gap between loads.
//
// SCLK is given for each half of a clock, for a double-rate output cell, so that a bit can take as
// little as one clock. MOSI changes half a bit before the sampling edge, and half a bit after it.
`default_nettype none

module tft_shifter #(
    parameter MODE = 0,
    parameter FAST_CLOCKS = 1,  // a bit
    parameter SLOW_CLOCKS = 3
) (
    input wire clk,
    input wire reset,

    input  wire        load,    // only while `ready`
    input  wire [23:0] bits,    // from the highest
    input  wire [ 4:0] length,
    input  wire        slow,
    output wire        ready,
    output reg         busy,

    output wire sclk_early,
    output wire sclk_late,
    output wire mosi
);
    localparam IDLE_LEVEL = MODE >= 2;
    localparam SAMPLED_FALLING = MODE == 1 || MODE == 2;

    reg [23:0] shifted;
    reg [4:0] bits_left;
    reg [$clog2(SLOW_CLOCKS + 1)-1:0] clocks_left;  // of this bit, after this one
    reg is_slow, last_bit;

    wire bit_ends = clocks_left == 0;
    assign ready = !busy || (last_bit && bit_ends);

    always @(posedge clk) begin
        if (load) begin
            {busy, last_bit, shifted, bits_left, is_slow} <= {2'b10, bits, length, slow};
            clocks_left <= slow ? SLOW_CLOCKS - 1 : FAST_CLOCKS - 1;
        end else if (ready) begin
            busy <= 0;
        end else if (bit_ends) begin
            shifted <= shifted << 1;
            bits_left <= bits_left - 1'b1;
            last_bit <= bits_left == 2;
            clocks_left <= is_slow ? SLOW_CLOCKS - 1 : FAST_CLOCKS - 1;
        end else begin
            clocks_left <= clocks_left - 1'b1;
        end
        if (reset) {busy, shifted[23]} <= 0;
    end

    wire sampled_early = clocks_left < (is_slow ? SLOW_CLOCKS / 2 : FAST_CLOCKS / 2);
    wire sampled_late = clocks_left < (is_slow ? (SLOW_CLOCKS + 1) / 2 : (FAST_CLOCKS + 1) / 2);
    assign sclk_early = busy ? sampled_early ^ SAMPLED_FALLING : IDLE_LEVEL;
    assign sclk_late = busy ? sampled_late ^ SAMPLED_FALLING : IDLE_LEVEL;
    assign mosi = shifted[23];
endmodule
