// Blend, step 2: an index to the ranks of red, green and blue. It takes 14 clocks at most.
//
// The ROM holds only the cells whose red is no longer than their blue. Each stands for its mirror image
// too, which comes next and is as large. The last cell is repeated to fill the ROM.
`default_nettype none

module cell_search #(
    parameter RED = 8,
    parameter GREEN = 8,
    parameter BLUE = 8
) (
    input wire clk,

    input wire                      run,  // `index` holds while this is high. It is low for a clock between.
    input wire [RED+GREEN+BLUE-1:0] index,

    output wire                      done,
    output wire [RED+GREEN+BLUE-1:0] ranks
);
    localparam BITS = RED + GREEN + BLUE;
    localparam ADDRESS_BITS = $clog2((RED + 1) * (RED + 2) / 2 * (GREEN + 1));
    localparam [ADDRESS_BITS-1:0] MIDDLE = 1 << (ADDRESS_BITS - 1);

    reg [BITS+11:0] cells[0:(1<<ADDRESS_BITS)-1];
    initial $readmemh("cells.hex", cells);

    // A binary search, one read a clock. `trying` is the bit of `probe` that is yet to be confirmed.
    reg [ADDRESS_BITS-1:0] probe, trying;
    reg [BITS-1:0] start;
    reg [3:0] shorter, green_length, longer;
    wire [ADDRESS_BITS-1:0] next_probe = !run ? MIDDLE : (start > index ? probe ^ trying : probe) | trying >> 1;

    reg [2:0] settled;  // clocks since the search ended
    assign done = settled[2];

    always @(posedge clk) begin
        {start, shorter, green_length, longer} <= cells[next_probe];
        probe <= next_probe;
        trying <= run ? trying >> 1 : MIDDLE;
        settled <= run ? {settled[1:0], trying == 0} : 3'd0;
    end

    // A rank's leading one is implied by its length, and the offset into the cell holds the rest.
    function [2:0] stored(input [3:0] length);
        stored = length == 0 ? 3'd0 : length - 1'b1;
    endfunction

    function [7:0] rank(input [3:0] length, input [7:0] bits);
        rank = length == 0 ? 8'd0 : bits & ~(8'hFF << stored(length)) | 8'd1 << stored(length);
    endfunction

    reg [BITS-1:0] offset, above_blue;
    reg [4:0] stored_bits;
    reg [3:0] red_length, blue_length;
    always @(posedge clk) begin
        offset <= index - start;
        stored_bits <= stored(shorter) + stored(green_length) + stored(longer);

        {red_length, blue_length} <= offset[stored_bits] ? {longer, shorter} : {shorter, longer};

        above_blue <= offset >> stored(blue_length);
    end

    assign ranks[0+:BLUE] = rank(blue_length, offset);
    assign ranks[BLUE+:GREEN] = rank(green_length, above_blue);
    assign ranks[BLUE+GREEN+:RED] = rank(red_length, above_blue >> stored(green_length));
endmodule
