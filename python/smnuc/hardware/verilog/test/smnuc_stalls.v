// Random stalls, whose density changes every 64 clocks: none, 1/8, 1/4 or 3/4 of the clocks.
module smnuc_stalls #(
    parameter [31:0] SEED = 1
) (
    input wire clk,
    input wire enable,
    output wire stall
);
    reg [31:0] state = SEED;
    reg [1:0] density = 0;
    reg drawn = 0;

    always @(posedge clk) begin
        state <= state * 32'd1664525 + 32'd1013904223;  // its low bits repeat, like a counter's
        if (state[5:0] == 0) density <= state[28:27];
        drawn <= state[31:29] < (density == 3 ? 3'd6 : {1'b0, density});
    end

    assign stall = enable && drawn;
endmodule
