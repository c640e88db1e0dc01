// The nearest to a signed number of sixteenths that a colour can be: from 0 to 16 * (2^DEPTH - 1).
`default_nettype none

module clamp #(
    parameter DEPTH = 8
) (
    input  wire [13:0] sixteenths,
    output wire [11:0] clamped
);
    // Looking at bits is much faster than comparing, which would take a carry chain.
    wire negative = sixteenths[13];
    wire top = |sixteenths[12:4+DEPTH] || &sixteenths[4+:DEPTH];
    assign clamped = negative ? 1'b0 : top ? {{DEPTH{1'b1}}, 4'b0} : sixteenths[3+DEPTH:0];
endmodule
