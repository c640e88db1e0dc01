// Takes words from a parallel link into the domain of `clk`, and answers on ACK.
//
// CLK and the other wires pass through equally long synchronizers, so a word is the sample that
// first shows CLK's edge. That sample falls up to one period of `clk` after the edge: the wires need
// no set-up time beyond their skew, and a hold time of one period plus their skew.
`default_nettype none

module parallel_front #(
    parameter BITS = 15,
    parameter BOTH_EDGES = 0,
    parameter WORD_CLOCKS = 3,  // ACK keeps words at least this many clocks apart
    parameter CLOCK_HZ = 30_000_000
) (
    input wire clk,
    input wire reset,

    input  wire            link_clk,
    input  wire [BITS-1:0] link_wires,
    output reg             link_ack,

    input  wire            room,
    input  wire            wants_frame,
    output reg             word_valid,
    output reg  [BITS-1:0] word
);
    localparam HANDSHAKE_CLOCKS = 3;  // from a change of ACK until the next word can be taken
    localparam REST = WORD_CLOCKS - HANDSHAKE_CLOCKS;
    localparam ASK_FROM = CLOCK_HZ / 10 * 7;
    localparam ASK_UNTIL = CLOCK_HZ;

    // These run on through reset, so that a CLK that is already high is not taken for an edge.
    reg clk_sampled, level, last_level;
    reg [BITS-1:0] wires_sampled, wires;
    always @(posedge clk) begin
        {last_level, level, clk_sampled} <= {level, clk_sampled, link_clk};
        {wires, wires_sampled} <= {wires_sampled, link_wires};
    end

    wire moved = level != last_level;
    wire takes = moved && (BOTH_EDGES || level);

    always @(posedge clk) begin
        word_valid <= takes && !reset;
        if (reset) word <= 0;
        else if (takes) word <= wires;
    end

    reg [$clog2(REST + 2)-1:0] rest;
    wire rested = REST == 0 || (!takes && rest <= 1);
    always @(posedge clk)
        if (reset) rest <= 0;
        else if (takes) rest <= REST;
        else if (rest != 0) rest <= rest - 1'b1;

    // To ask for a whole frame, ACK is inverted for the last 0.3 s of each quiet second.
    reg [$clog2(ASK_UNTIL)-1:0] quiet;
    reg asking;
    always @(posedge clk)
        if (reset || moved || !wants_frame || !room || quiet == ASK_UNTIL - 1) begin
            quiet  <= 0;
            asking <= 0;
        end else begin
            quiet <= quiet + 1'b1;
            if (quiet == ASK_FROM - 1) asking <= 1;
        end

    always @(posedge clk)
        if (reset) link_ack <= 0;
        else if (room && rested) link_ack <= level ^ (asking && !moved);
endmodule
