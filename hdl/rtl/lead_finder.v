// Slides a window over the words between packets, until it holds a lead whose sync and CRCs are right.
//
// The fields are there one clock after the lead's last word, and `found` pulses one clock later.
`default_nettype none

module lead_finder #(
    parameter LANES = 12
) (
    input wire clk,
    input wire reset,

    input wire             valid,
    input wire [LANES-1:0] word,

    output reg         found,
    output reg         stray,  // a word that is not zero has left the window
    output wire [15:0] header,
    output wire [15:0] x,
    output wire [15:0] y,
    output wire [15:0] count
);
    localparam [15:0] SYNC = 16'hEB90;
    localparam LEAD_BITS = 96;
    localparam WINDOW_BITS = (LEAD_BITS + LANES - 1) / LANES * LANES;

    reg [WINDOW_BITS-1:0] window;
    wire [15:0] sync, check;
    assign {sync, header, x, y, count, check} = window[WINDOW_BITS-1-:LEAD_BITS];

    wire [ 3:0] header_crc;
    wire [15:0] lead_crc;
    crc #(.WIDTH(4), .POLYNOMIAL(4'h3), .BITS(8)) of_header (
        .state(4'h0), .data(header[7:0]), .next(header_crc)
    );
    crc #(.BITS(64)) of_lead (.state(16'hFFFF), .data({header, x, y, count}), .next(lead_crc));

    reg shifted;
    always @(posedge clk) begin
        if (reset || found) window <= 0;
        else if (valid) window <= {window, word};

        shifted <= valid && !reset;
        stray <= valid && window[WINDOW_BITS-1-:LANES] != 0;
        found <= shifted && sync == SYNC && header[11:8] == header_crc && check == lead_crc;
    end
endmodule
