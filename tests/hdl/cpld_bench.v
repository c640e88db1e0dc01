// The CPLD build, with a panel that takes a pixel as CLK falls.
`timescale 1ns / 1ps
`include "parameters.vh"

module cpld_bench;
    reg [28:0] link = 0;

    wire pixel_valid;
    wire [$clog2(`WIDTH + 1)-1:0] x;
    wire [$clog2(`HEIGHT + 1)-1:0] y;
    wire [`PIXEL_BITS-1:0] pixel;

    cpld driver (
        .link_data(link[`LANES-1:0]), .link_pol2(link[24]), .link_sth(link[25]), .link_stv(link[26]),
        .link_clk(link[28]), .pixel_valid(pixel_valid), .x(x), .y(y), .pixel(pixel)
    );

    integer log;
    initial log = $fopen("outputs.log");
    always @(negedge link[28])
        if (pixel_valid) begin
            $fdisplay(log, "pixel %0d %0d %0d", x, y, pixel);
            if (x == `WIDTH - 1 && y == `HEIGHT - 1) $fdisplay(log, "end 1");
        end
endmodule
