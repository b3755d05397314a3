// Takes a core through three passes, each after a reset of one clock.
//
// 0. With stalls. The next reset comes in the middle of a frame, and of loading a table.
// 1. All frames, with stalls. The output is not taken until the core is full. A second table is
//    loaded while frames flow, and holds for the last two.
// 2. Those two again without stalls, which gives the latency and the clocks of a channel use.
`include "smnuc_settings.vh"
`include "vectors.vh"

module smnuc_script #(
    parameter NAME = "",
    parameter FRAME_IN = 1,  // the words of a frame
    parameter FRAME_OUT = 1,
    parameter TABLE_WORDS = 1
) (
    output reg clk,
    output reg reset,
    output wire stalls,
    output reg sleeps,
    output wire [31:0] first_frame,
    output wire [31:0] limit,
    output wire [31:0] table_limit,
    input wire [31:0] sent,
    input wire [31:0] loaded,
    input wire [31:0] received
);
    localparam integer FRAMES = `SMNUC_FRAMES, SWAP = FRAMES - 2;
    localparam integer FULL = 200 + (1 << `SMNUC_BITS);
    localparam integer DEAD = 100 * FULL + 20 * `SMNUC_USES * `SMNUC_BITS;

    reg [31:0] pass = 0, clocks = 0, idle = 0, progress = 0, began = 0, latency = 0, half = 0;
    reg [31:0] whole = 0;
    wire [31:0] words = sent + loaded + received;

    initial {clk, reset, sleeps} = 3'b010;
    always #5 clk <= !clk;

    assign stalls = pass < 2;
    assign first_frame = pass < 2 ? 0 : SWAP;
    assign limit = (pass == 2 || loaded == TABLE_WORDS ? FRAMES : SWAP) * FRAME_IN;
    assign table_limit = pass == 0 ? TABLE_WORDS - 1
                       : pass == 1 && sent > (SWAP - 1) * FRAME_IN ? TABLE_WORDS : 0;

    always @(posedge clk)
        if (reset) begin
            {reset, idle, clocks} <= 0;
            sleeps <= pass == 1;
        end else begin
            clocks <= clocks + 1;
            progress <= words;
            idle <= words === progress ? idle + 1 : 0;
            if (idle == FULL) sleeps <= 0;
            if (pass == 2) begin
                if (sent == SWAP * FRAME_IN) began <= clocks;
                if (received == SWAP * FRAME_OUT) latency <= clocks - began;
                if (received < (SWAP + 1) * FRAME_OUT) half <= clocks;
                if (received < FRAMES * FRAME_OUT) whole <= clocks;
            end
            if (pass == 0 ? received > FRAME_OUT / 2
                          : received == FRAMES * FRAME_OUT && idle == FULL) begin
                pass <= pass + 1;
                reset <= 1;
                if (pass == 2) begin
                    $display("%0s %0s: %0d channel uses, latency %0d clocks, %0.3f clocks a use",
                             $test$plusargs("DUMP") ? "DONE" : "PASS", NAME, FRAMES * `SMNUC_USES,
                             latency, 1.0 * (whole - half) / `SMNUC_USES);
                    $finish;
                end
            end else if (idle == DEAD) begin
                $display("FAIL: %0s stopped after %0d words in and %0d out", NAME, sent, received);
                $finish;
            end
        end
endmodule
