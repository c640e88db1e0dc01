// Blend, step 1: a word's place among all words, by their number of ones and then by value.
// It takes a clock for each one, and four more.
`default_nettype none

module word_index #(
    parameter BITS = 24
) (
    input wire clk,

    input wire            run,  // `word` holds while this is high. It is low for a clock between words.
    input wire [BITS-1:0] word,

    output reg            done,
    output reg [BITS-1:0] index
);
    // What a one at place p adds, with j ones below it. As j <= p, the rows for p < 16 are half as long.
    reg [BITS-1:0] steps[0:511];
    initial $readmemh("steps.hex", steps);

    reg [BITS-1:0] ones_left, lowest_one, step;
    reg [4:0] p, j;
    reg started, reads, adds;

    integer place;
    always @* begin
        p = 0;
        for (place = 0; place < BITS; place = place + 1) p = p | (lowest_one[place] ? place[4:0] : 5'd0);
    end

    // Three stages: pick out a one, read its step, and add that.
    wire [BITS-1:0] borrowed = ones_left - 1'b1;
    always @(posedge clk) begin
        started <= run;
        ones_left <= started ? ones_left & borrowed : word;
        lowest_one <= ones_left & ~borrowed;
        reads <= started && ones_left != 0;

        step <= steps[p[4] ? {1'b1, p[2:0], j} : {1'b0, p[3:0], j[3:0]}];
        j <= reads ? j + 1'b1 : 5'd0;
        adds <= reads;

        if (!started) index <= 0;
        else if (adds) index <= index + step;
        done <= run && started && ones_left == 0 && !reads;
    end
endmodule
