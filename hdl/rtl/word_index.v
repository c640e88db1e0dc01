// Blend, step 1: a word's place among all words, by their number of ones and then by value.
// It takes a clock for each one, and two more.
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

    reg [BITS-1:0] ones_left, step;
    reg [4:0] p, j;
    reg started, adds;

    integer place;
    always @* begin
        p = 0;
        for (place = BITS - 1; place >= 0; place = place - 1) if (ones_left[place]) p = place;
    end

    always @(posedge clk) begin
        step <= steps[p[4] ? {1'b1, p[2:0], j} : {1'b0, p[3:0], j[3:0]}];
        started <= run;
        adds <= started && ones_left != 0;
        done <= run && started && ones_left == 0;
        if (!started) begin
            {ones_left, j, index} <= {word, 5'd0, {BITS{1'b0}}};
        end else begin
            ones_left <= ones_left & (ones_left - 1'b1);
            j <= j + 1'b1;
            if (adds) index <= index + step;
        end
    end
endmodule
