// Gathers a pixel from BITS / LANES words. Each lane fills its own run of bits, highest first.
`default_nettype none

module deserializer #(
    parameter LANES = 12,
    parameter BITS = 24,
    // Five bits an entry: entry n is the pixel's bit that travels as bit n. 0 leaves them in order.
    parameter [5*24-1:0] BIT_ORDER = 0
) (
    input wire clk,

    input wire             valid,
    input wire             first,  // this word opens a pixel, whatever came before
    input wire [LANES-1:0] word,

    output reg             pixel_valid,
    output wire [BITS-1:0] pixel
);
    localparam WORDS = BITS / LANES;

    reg [(WORDS > 1 ? $clog2(WORDS) : 1)-1:0] count;
    wire last = WORDS == 1 || (!first && count == WORDS - 1);

    always @(posedge clk) begin
        pixel_valid <= valid && last;
        if (valid) count <= last ? 1'b0 : first ? 1'b1 : count + 1'b1;
    end

    genvar lane, n;
    generate
        for (lane = 0; lane < LANES; lane = lane + 1) begin : lanes
            reg [WORDS-1:0] run;
            always @(posedge clk) if (valid) run <= {run, word[lane]};

            for (n = 0; n < WORDS; n = n + 1) begin : bits
                localparam SENT_AS = lane * WORDS + n;
                localparam PLACE = BIT_ORDER == 0 ? SENT_AS : BIT_ORDER[5*SENT_AS+:5];
                assign pixel[PLACE] = run[n];
            end
        end
    endgenerate
endmodule
