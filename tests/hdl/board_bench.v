// The iCEBreaker design, with its PLL replaced by a clock, and an analyzer on the TFT's pins.
`timescale 1ns / 1ps

module board_bench;
    parameter CLOCK_HZ = 30_000_000;
    parameter SLOWER = 1;  // than the real board

    reg clk = 0;
    real half_period;
    initial begin
        half_period = 0.5e9 * SLOWER / 12e6 * (board.pll.DIVR + 1) / (board.pll.DIVF + 1) * (1 << board.pll.DIVQ);
        forever #(half_period) clk = !clk;
    end
    initial begin
        force board.pll.PLLOUTGLOBAL = clk;
        force board.pll.LOCK = 1;
    end

    // The player drives these.
    reg reset = 1;
    reg [28:0] link = 0;
    reg read_sclk = 0, read_cs_n = 1;

    wire link_ack, read_miso, green_n, red_n, SCLK, MOSI, CS, DC, RESET;
    icebreaker board (
        .oscillator(1'b0), .button_n(!reset),
        .link_data(link[11:0]), .link_pol2(link[24]), .link_stv(link[26] || link[27]), .link_clk(link[28]),
        .link_ack(link_ack), .read_sclk(read_sclk), .read_cs_n(read_cs_n), .read_miso(read_miso),
        .tft_sclk(SCLK), .tft_mosi(MOSI), .tft_cs_n(CS), .tft_dc(DC), .tft_reset_n(RESET),
        .green_n(green_n), .red_n(red_n)
    );

    // Only the pins say whether it is busy, so that a netlist can stand in for the source.
    integer idle = 0;
    always @(posedge clk) idle <= CS === 1 ? idle + 1 : 0;
    wire busy = idle < 200;

    initial begin
        repeat (6) @(posedge clk);
        $dumpfile("tft.vcd");
        $dumpvars(0, SCLK, MOSI, CS, DC, RESET);
    end
endmodule
