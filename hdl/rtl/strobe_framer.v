// Framing by strobes: gives each word its place in a table or a line.
`default_nettype none

module strobe_framer #(
    parameter WIDTH = 320,
    parameter HEIGHT = 240,
    parameter LANES = 12,
    parameter PIXEL_BITS = 24,
    parameter TABLES = 0,  // whether a table may go ahead of a line. This needs STH.
    parameter HAS_STH = 1,
    parameter HAS_STV = 1
) (
    input wire clk,
    input wire reset,

    input wire             valid,
    input wire [LANES-1:0] word,
    input wire             sth,
    input wire             stv,

    output reg                           payload_valid,
    output reg                           payload_first,  // of a table or a line
    output reg                           frame_first,
    output reg  [             LANES-1:0] payload,
    // These describe the table or line, from its first word until the next one's.
    output reg                           has_table,
    output reg                           top_line,
    output reg                           bottom_line,
    output reg  [$clog2(HEIGHT + 1)-1:0] line_y,

    output reg frame_whole,  // so far
    output reg frame_lost,   // a frame has begun before the last one was complete
    output reg damage
);
    localparam LINE_WORDS = (WIDTH * PIXEL_BITS + LANES - 1) / LANES;
    localparam TABLE_WORDS = TABLES ? 16 * PIXEL_BITS / LANES : 1;

    reg [$clog2((LINE_WORDS > TABLE_WORDS ? LINE_WORDS : TABLE_WORDS) + 1)-1:0] words_left;
    reg [$clog2(HEIGHT + 1)-1:0] next_y;
    reg lines_due;  // the frame has lines that have not begun
    reg adrift;     // the last word had no place

    wire between = words_left == 0;
    wire opens_frame = HAS_STV ? stv : !lines_due && (between || (HAS_STH && sth));
    wire strobe = HAS_STH ? sth : between || opens_frame;
    wire opens_line = strobe && (opens_frame || lines_due);
    wire opens_table = TABLES && !strobe && (opens_frame || (lines_due && between && !has_table));
    wire opens = opens_line || opens_table;
    wire [$clog2(HEIGHT + 1)-1:0] y = opens_frame ? 1'b0 : next_y;

    wire cuts_frame = opens_frame && (lines_due || !between);
    wire cuts_line = strobe && !between;
    wire stray = between && !opens;

    always @(posedge clk) begin
        if (valid) begin
            if (opens) begin
                words_left <= opens_line ? LINE_WORDS - 1 : TABLE_WORDS - 1;
                next_y <= y + opens_line;
                lines_due <= opens_table || y != HEIGHT - 1;
                has_table <= opens_table;
                top_line <= y == 0;
                bottom_line <= y == HEIGHT - 1;
                line_y <= y;
            end else if (!between) begin
                words_left <= words_left - 1'b1;
            end
            adrift <= stray;
            frame_whole <= opens_frame || (frame_whole && !cuts_line && !stray);
        end
        if (reset) begin
            words_left <= 0;
            lines_due <= 0;
            adrift <= 0;
        end

        payload_valid <= valid && !stray;
        payload_first <= opens;
        frame_first <= opens_frame;
        payload <= word;
        frame_lost <= valid && cuts_frame;
        damage <= valid && (cuts_frame || cuts_line || (stray && !adrift));
    end
endmodule
