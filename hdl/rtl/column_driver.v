// One driver of a chain: keeps the pixels of its own columns, and passes the rest on a clock later.
`default_nettype none

module column_driver #(
    parameter WIDTH = 320,
    parameter HEIGHT = 240,
    parameter PIXEL_BITS = 24,
    parameter LEFT = 0,  // the region that the chain shares
    parameter REGION_WIDTH = WIDTH,
    parameter CHAIN = 2,
    parameter PLACE = 0  // in the chain
) (
    input wire clk,

    input wire                          in_valid,
    input wire [ $clog2(WIDTH + 1)-1:0] in_x,
    input wire [$clog2(HEIGHT + 1)-1:0] in_y,
    input wire [        PIXEL_BITS-1:0] in_pixel,

    output reg                          kept,
    output reg                          passed,
    output reg [ $clog2(WIDTH + 1)-1:0] x,
    output reg [$clog2(HEIGHT + 1)-1:0] y,
    output reg [        PIXEL_BITS-1:0] pixel
);
    localparam FROM = LEFT + PLACE * REGION_WIDTH / CHAIN;
    localparam UNTIL = LEFT + (PLACE + 1) * REGION_WIDTH / CHAIN;

    wire own = in_x >= FROM && in_x < UNTIL;

    always @(posedge clk) begin
        kept <= in_valid && own;
        passed <= in_valid && !own;
        {x, y, pixel} <= {in_x, in_y, in_pixel};
    end
endmodule
