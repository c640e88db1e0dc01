// Blend, steps 1 and 2: words to ranks. They need no earlier pixel, so each step works on a pixel of its own
// while the predictor works on a third. What is not a pixel passes through unchanged, and in order.
`default_nettype none

module joint_ranks #(
    parameter RED = 8,
    parameter GREEN = 8,
    parameter BLUE = 8,
    parameter ENTRY_BITS = 50  // the highest says that it is a pixel, and the lowest are its word
) (
    input wire clk,
    input wire reset,

    input  wire                  in_valid,
    input  wire [ENTRY_BITS-1:0] in,
    output wire                  in_take,

    output reg                   out_valid,
    output reg  [ENTRY_BITS-1:0] out,
    input  wire                  out_take
);
    localparam BITS = RED + GREEN + BLUE;
    localparam IS_PIXEL = ENTRY_BITS - 1;

    reg indexed_valid;
    reg [ENTRY_BITS-1:0] indexed;
    wire index_done, ranks_done;
    wire [BITS-1:0] index, ranks;

    assign in_take = in_valid && !indexed_valid && (!in[IS_PIXEL] || index_done);
    wire indexed_take = indexed_valid && !out_valid && (!indexed[IS_PIXEL] || ranks_done);

    word_index #(.BITS(BITS)) step_1 (
        .clk(clk), .run(in_valid && in[IS_PIXEL] && !in_take), .word(in[BITS-1:0]),
        .done(index_done), .index(index)
    );
    cell_search #(.RED(RED), .GREEN(GREEN), .BLUE(BLUE)) step_2 (
        .clk(clk), .run(indexed_valid), .index(indexed[BITS-1:0]), .done(ranks_done), .ranks(ranks)
    );

    always @(posedge clk) begin
        if (!indexed_valid) indexed <= in[IS_PIXEL] ? {in[ENTRY_BITS-1:BITS], index} : in;
        if (!out_valid) out <= indexed[IS_PIXEL] ? {indexed[ENTRY_BITS-1:BITS], ranks} : indexed;
        indexed_valid <= !reset && (in_take || (indexed_valid && !indexed_take));
        out_valid <= !reset && (indexed_take || (out_valid && !out_take));
    end
endmodule
