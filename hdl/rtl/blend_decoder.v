// Blend, steps 3 to 5: a pixel from its ranks and the two lines above. Fifteen clocks a pixel.
`default_nettype none

module blend_decoder #(
    parameter WIDTH = 320,
    parameter RED = 8,
    parameter GREEN = 8,
    parameter BLUE = 8
) (
    input wire clk,

    // These hold until `take`.
    input wire                         is_pixel,
    input wire                         top_line,
    input wire                         leftmost,
    input wire                         rightmost,
    input wire [$clog2(WIDTH + 1)-1:0] x,
    input wire [   RED+GREEN+BLUE-1:0] ranks,
    input wire                         take,

    output reg                       done,
    output wire [RED+GREEN+BLUE-1:0] pixel
);
    localparam BITS = RED + GREEN + BLUE;
    localparam FETCH_CLOCKS = 3, PREDICT_CLOCKS = 6, VALUE_CLOCKS = 5;

    reg [3:0] clocks;
    always @(posedge clk)
        if (!is_pixel || take) begin
            {done, clocks} <= 0;
        end else if (!done) begin
            clocks <= clocks + 1'b1;
            done <= clocks == FETCH_CLOCKS + PREDICT_CLOCKS + VALUE_CLOCKS - 1;
        end

    // Each column holds its last two pixels. A block's top line stores zero as the one above it.
    (* no_rw_check *) reg [2*BITS-1:0] columns[0:WIDTH];
    reg [2*BITS-1:0] column;
    reg [BITS-1:0] west, west_west, north_west, north, north_east, north_north, north_north_east;

    always @(posedge clk) begin
        column <= columns[x+clocks[0]];
        if (clocks == 1) {north, north_north} <= top_line ? 1'b0 : column;
        if (clocks == 2) {north_east, north_north_east} <= top_line || rightmost ? 1'b0 : column;

        if (is_pixel && take) begin
            columns[x] <= {pixel, north};
            {west_west, west, north_west} <= {west, pixel, north};
        end else if (clocks == 1 && leftmost) begin
            {west_west, west, north_west} <= 0;
        end
    end

    wire [11:0] red_guess, green_guess, blue_guess;
    blend_predictor #(.RED(RED), .GREEN(GREEN), .BLUE(BLUE)) predictor (
        .clk(clk), .west(west), .west_west(west_west), .north_west(north_west), .north(north),
        .north_east(north_east), .north_north(north_north), .north_north_east(north_north_east),
        .predictions({red_guess, green_guess, blue_guess})
    );

    // Rank 0 is the nearest whole number, and rank 1 the next nearest. As 1 + ~r is -r, both of the page's
    // cases add one and the residual or its complement.
    function [7:0] value(input [11:0] sixteenths, input [7:0] rank);
        value = sixteenths[11:4] + 1'b1 + ((rank >> 1) ^ {8{rank[0] == sixteenths[3]}});
    endfunction

    reg [RED-1:0] red, blue;
    reg [GREEN-1:0] green;
    reg signed [13:0] error, carry;
    reg [11:0] red_carried, blue_carried;

    // Seven sixteenths of green's error, either way, may be only rounding.
    wire signed [13:0] over = error - 14'sd7, under = error + 14'sd7;
    wire signed [13:0] beyond_rounding = !over[13] ? over : under[13] ? under : 14'sd0;

    wire [11:0] red_clamped, blue_clamped;
    clamp #(.DEPTH(RED)) red_range (.sixteenths(red_guess + carry), .clamped(red_clamped));
    clamp #(.DEPTH(BLUE)) blue_range (.sixteenths(blue_guess + carry), .clamped(blue_clamped));

    // The last five clocks: green, its error, the carry, the sums, and red and blue.
    always @(posedge clk) begin
        green <= value(green_guess, ranks[BLUE+:GREEN]);
        error <= {green, 4'b0} - green_guess;
        carry <= beyond_rounding >>> (GREEN - RED);
        {red_carried, blue_carried} <= {red_clamped, blue_clamped};
        red <= value(red_carried, ranks[BLUE+GREEN+:RED]);
        blue <= value(blue_carried, ranks[0+:BLUE]);
    end
    assign pixel = {red, green, blue};
endmodule
