// The smallest source driver, for a CPLD: POL2, the deserializer and strobes, clocked by the link.
//
// The outputs change as CLK rises. CLK stops after a frame's last word, so take a pixel as CLK falls.
`default_nettype none

module cpld_driver #(
    parameter WIDTH = 320,
    parameter HEIGHT = 240,
    parameter LANES = 12,
    parameter PIXEL_BITS = 24,
    parameter INVERT = 1,
    parameter [5*24-1:0] BIT_ORDER = 0
) (
    input wire             link_clk,
    input wire [LANES-1:0] link_data,
    input wire             link_pol2,
    input wire             link_sth,
    input wire             link_stv,

    output wire                          pixel_valid,
    output reg  [ $clog2(WIDTH + 1)-1:0] x,
    output reg  [$clog2(HEIGHT + 1)-1:0] y,
    output wire [        PIXEL_BITS-1:0] pixel
);
    wire gathered;
    deserializer #(.LANES(LANES), .BITS(PIXEL_BITS), .BIT_ORDER(BIT_ORDER)) pixels (
        .clk(link_clk), .valid(1'b1), .first(link_sth), .word(link_data ^ {LANES{INVERT && link_pol2}}),
        .pixel_valid(gathered), .pixel(pixel)
    );

    reg locked = 0;
    assign pixel_valid = locked && gathered;

    always @(posedge link_clk) begin
        if (link_stv) locked <= 1;

        if (link_sth) x <= 0;
        else if (gathered) x <= x + 1'b1;

        if (link_stv) y <= 0;
        else if (link_sth) y <= y + 1'b1;
    end
endmodule
