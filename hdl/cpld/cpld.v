// The top level for a CPLD vendor's tools, with hdl/rtl/cpld_driver.v and hdl/rtl/deserializer.v.
`default_nettype none
`include "parameters.vh"

module cpld (
    input wire              link_clk,
    input wire [`LANES-1:0] link_data,
    input wire              link_pol2,
    input wire              link_sth,
    input wire              link_stv,

    output wire                           pixel_valid,
    output wire [ $clog2(`WIDTH + 1)-1:0] x,
    output wire [$clog2(`HEIGHT + 1)-1:0] y,
    output wire [        `PIXEL_BITS-1:0] pixel
);
    cpld_driver #(`CPLD_DRIVER_PARAMETERS) driver (
        .link_clk(link_clk), .link_data(link_data), .link_pol2(link_pol2), .link_sth(link_sth),
        .link_stv(link_stv), .pixel_valid(pixel_valid), .x(x), .y(y), .pixel(pixel)
    );
endmodule
