// Blend, step 3: each colour's prediction in sixteenths, from the decoded pixels around.
//
// Every register is worked out anew each clock. The result is right six clocks after the inputs settle.
`default_nettype none

module blend_predictor #(
    parameter RED = 8,
    parameter GREEN = 8,
    parameter BLUE = 8
) (
    input wire clk,

    input wire [RED+GREEN+BLUE-1:0] west,
    input wire [RED+GREEN+BLUE-1:0] west_west,
    input wire [RED+GREEN+BLUE-1:0] north_west,
    input wire [RED+GREEN+BLUE-1:0] north,
    input wire [RED+GREEN+BLUE-1:0] north_east,
    input wire [RED+GREEN+BLUE-1:0] north_north,
    input wire [RED+GREEN+BLUE-1:0] north_north_east,

    output wire [3*12-1:0] predictions  // blue lowest
);
    function [7:0] distance(input [7:0] a, input [7:0] b);
        reg [8:0] difference;
        begin
            difference = a - b;
            distance = (difference[7:0] ^ {8{difference[8]}}) + difference[8];
        end
    endfunction

    // Clocks 3 and 4: how much the picture changes across and down, which chooses for all three colours.
    wire [3*10-1:0] across, down;
    reg [11:0] h, v;
    reg flat_above, flat_left, calmer_across, sharp, leaning;
    wire [13:0] thrice_h = {h, 1'b0} + h, thrice_v = {v, 1'b0} + v;

    always @(posedge clk) begin
        h <= across[0+:10] + across[10+:10] + across[20+:10];
        v <= down[0+:10] + down[10+:10] + down[20+:10];

        flat_above <= north == north_west;
        flat_left <= west == north_west;
        calmer_across <= h < v;
        sharp <= h > thrice_v || v > thrice_h;
        leaning <= {h, 1'b0} > thrice_v || {v, 1'b0} > thrice_h;
    end

    genvar c;
    generate
        for (c = 0; c < 3; c = c + 1) begin : colours
            localparam LOWEST = c == 0 ? 0 : c == 1 ? BLUE : BLUE + GREEN;
            localparam DEPTH = c == 0 ? BLUE : c == 1 ? GREEN : RED;

            wire [7:0] w = west[LOWEST+:DEPTH], ww = west_west[LOWEST+:DEPTH];
            wire [7:0] nw = north_west[LOWEST+:DEPTH], n = north[LOWEST+:DEPTH], ne = north_east[LOWEST+:DEPTH];
            wire [7:0] nn = north_north[LOWEST+:DEPTH], nne = north_north_east[LOWEST+:DEPTH];

            // Clocks 1 and 2
            reg [7:0] h1, h2, h3, v1, v2, v3;
            reg [9:0] h_sum, v_sum;
            always @(posedge clk) begin
                {h1, h2, h3} <= {distance(n, nw), distance(w, ww), distance(ne, n)};
                {v1, v2, v3} <= {distance(w, nw), distance(n, nn), distance(ne, nne)};
                h_sum <= h1 + h2 + h3;
                v_sum <= v1 + v2 + v3;
            end
            assign {across[10*c+:10], down[10*c+:10]} = {h_sum, v_sum};

            // Meanwhile, the candidates. These are all in two's complement.
            reg [12:0] from_west, from_north, west_edge, north_edge, upper, smooth;
            always @(posedge clk) begin
                from_west <= {w, 2'b0} + w - ww;
                from_north <= {n, 2'b0} - nn;
                upper <= ne - nn;
                west_edge <= from_west + n - nw;
                north_edge <= from_north + n + w - nw;
                smooth <= from_west + {n, 2'b0} + (upper << 1);
            end

            // Clocks 5 and 6. The sum is 4 * edge, 2 * edge + smooth or 2 * smooth.
            wire [13:0] twice_edge = {calmer_across ? west_edge : north_edge, 1'b0};
            wire [13:0] once_smooth = {smooth[12], smooth};
            reg  [13:0] blended;
            wire [11:0] clamped;
            reg  [11:0] prediction;
            clamp #(.DEPTH(DEPTH)) to_range (.sixteenths(blended), .clamped(clamped));
            always @(posedge clk) begin
                blended <= (leaning ? twice_edge : once_smooth) + (sharp ? twice_edge : once_smooth);
                prediction <= flat_above ? {w, 4'b0} : flat_left ? {n, 4'b0} : clamped;
            end
            assign predictions[12*c+:12] = prediction;
        end
    endgenerate
endmodule
