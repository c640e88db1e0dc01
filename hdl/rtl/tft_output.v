// Puts pixels on a stock TFT over 4-wire SPI.
//
// All that is particular to the module is in a ROM of four routines, which hdl/flow/tft.py makes
// from the catalogue. START runs after reset, WINDOW when a pixel does not follow the one before, FINISH at
// the end of a frame, and SHOW in its place after the first whole one, so that random RAM is never seen.
`default_nettype none

module tft_output #(
    parameter WIDTH = 320,
    parameter HEIGHT = 240,
    parameter RED = 8,  // bits of the pixels that come in
    parameter GREEN = 8,
    parameter BLUE = 8,
    parameter TFT_BYTES = 2,  // 2 for rgb565, or 3 for a byte a colour
    parameter X_OFFSET = 0,
    parameter Y_OFFSET = 0,
    parameter MODE = 0,
    parameter FAST_CLOCKS = 1,  // a bit of a pixel
    parameter SLOW_CLOCKS = 3,  // a bit of a command
    parameter CLOCK_HZ = 30_000_000,
    parameter ROM_FILE = "tft.hex",
    parameter ROM_WORDS = 256,
    parameter WINDOW_AT = 0,
    parameter FINISH_AT = 0,
    parameter SHOW_AT = 0
) (
    input wire clk,
    input wire reset,

    input  wire                          pixel_valid,
    input  wire [ $clog2(WIDTH + 1)-1:0] x,
    input  wire [$clog2(HEIGHT + 1)-1:0] y,
    input  wire [    RED+GREEN+BLUE-1:0] pixel,
    input  wire                          frame_end,
    input  wire                          frame_whole,
    output reg                           ready,

    output wire sclk_early,
    output wire sclk_late,
    output wire mosi,
    output reg  cs_n,
    output reg  dc,
    output reg  reset_n,
    output reg  showing
);
    // A ROM word is an operation above a 12-bit argument.
    localparam [3:0] RETURN = 0;
    localparam [3:0] SEND = 1;      // the argument's low byte
    localparam [3:0] POSITION = 2;  // send a byte of the pixel's column and row, counted from the lowest
    localparam [3:0] PINS = 3;      // set RESET, CS and D/C
    localparam [3:0] WAIT = 4;      // milliseconds

    localparam MILLISECOND = (CLOCK_HZ + 999) / 1000;
    localparam [2:0] FETCH = 0, EXECUTE = 1, PAUSE = 2, LOOK = 3, STREAM = 4;

    // Each colour is widened to 8 bits by repeating it, so that white stays white.
    wire [7:0] red = {2{pixel[BLUE+GREEN+:RED]}} >> (2 * RED - 8);
    wire [7:0] green = {2{pixel[BLUE+:GREEN]}} >> (2 * GREEN - 8);
    wire [7:0] blue = {2{pixel[0+:BLUE]}} >> (2 * BLUE - 8);
    wire [23:0] colour = TFT_BYTES == 2 ? {red[7:3], green[7:2], blue[7:3], 8'd0} : {red, green, blue};

    reg [15:0] rom[0:ROM_WORDS-1];
    initial $readmemh(ROM_FILE, rom);

    reg [2:0] state;
    reg [$clog2(ROM_WORDS)-1:0] address;
    reg [3:0] operation;
    reg [11:0] argument;
    always @(posedge clk) {operation, argument} <= rom[address];

    reg [15:0] column, row;
    always @(posedge clk) begin
        column <= x + X_OFFSET;
        row <= y + Y_OFFSET;
    end
    wire [31:0] position = {column, row};
    wire [7:0] command_byte = operation == POSITION ? position[8*argument[1:0]+:8] : argument[7:0];

    // A window runs from its first pixel to the panel's bottom right corner.
    reg window_open, in_place;
    reg [$clog2(WIDTH + 1)-1:0] window_x, next_x;
    reg [$clog2(HEIGHT + 1)-1:0] next_y;

    wire shifter_ready, shifter_busy;
    wire executes = state == EXECUTE && !shifter_busy;
    wire sends_byte = executes && (operation == SEND || operation == POSITION);
    wire sends_pixel = state == STREAM && in_place && shifter_ready;

    tft_shifter #(.MODE(MODE), .FAST_CLOCKS(FAST_CLOCKS), .SLOW_CLOCKS(SLOW_CLOCKS)) shifter (
        .clk(clk), .reset(reset),
        .load(sends_byte || sends_pixel), .slow(state != STREAM),
        .bits(state == STREAM ? colour : {command_byte, 16'd0}),
        .length(state == STREAM ? 5'd8 * TFT_BYTES[4:0] : 5'd8),
        .ready(shifter_ready), .busy(shifter_busy),
        .sclk_early(sclk_early), .sclk_late(sclk_late), .mosi(mosi)
    );

    // Every operation is followed by a slow bit's time, which is the set-up time of CS and D/C.
    // Their hold time is the half bit after the last sampling edge, and a clock.
    reg [$clog2(MILLISECOND + SLOW_CLOCKS)-1:0] clocks;
    reg [11:0] milliseconds;
    reg waits, ticks, paused;
    always @(posedge clk) begin
        clocks <= state != PAUSE || (waits && ticks) ? 1'b0 : clocks + 1'b1;
        ticks <= state == PAUSE && clocks == MILLISECOND - 2;
        milliseconds <= state != PAUSE ? 12'd0 : milliseconds + ticks;
        paused <= state == PAUSE && (waits ? milliseconds == argument : clocks == SLOW_CLOCKS - 1);
    end

    reg finishing;  // a frame has ended, and its routine is yet to run
    reg finished_whole;

    task go_to(input integer word);
        begin
            address <= word;
            state <= FETCH;
        end
    endtask

    always @(posedge clk) begin
        ready <= 0;
        case (state)
            FETCH: state <= EXECUTE;

            EXECUTE:
            if (executes) begin
                if (operation == PINS) {reset_n, cs_n, dc} <= argument[2:0];
                waits <= operation == WAIT;
                state <= operation == RETURN ? LOOK : PAUSE;
            end

            PAUSE: if (paused) go_to(address + 1'b1);

            LOOK:
            if (finishing) begin
                go_to(finished_whole && !showing ? SHOW_AT : FINISH_AT);
                if (finished_whole) showing <= 1;
                {finishing, window_open} <= 0;
            end else if (!ready) begin
                in_place <= window_open && x == next_x && y == next_y;
                if (pixel_valid) state <= STREAM;
                else if (frame_end) {ready, finishing, finished_whole} <= {2'b11, frame_whole};
            end

            STREAM:
            if (!in_place) begin
                go_to(WINDOW_AT);
                {window_open, window_x, next_x, next_y} <= {1'b1, x, x, y};
            end else if (sends_pixel) begin
                next_x <= x == WIDTH - 1 ? window_x : x + 1'b1;
                next_y <= x == WIDTH - 1 ? y + 1'b1 : y;
                {ready, finishing, finished_whole} <= {1'b1, frame_end, frame_whole};
                state <= LOOK;
            end

            default: state <= LOOK;
        endcase

        if (reset) begin
            go_to(0);
            {reset_n, cs_n, dc} <= 3'b110;
            {ready, showing, finishing, window_open} <= 0;
        end
    end
endmodule
