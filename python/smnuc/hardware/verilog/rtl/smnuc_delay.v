// Carries a valid flag and a tag beside a pipeline of CYCLES stages.
module smnuc_delay #(
    parameter WIDTH = 1,
    parameter CYCLES = 1
) (
    input wire clk,
    input wire reset,
    input wire enable,
    input wire in_valid,
    input wire [WIDTH-1:0] in,
    output wire out_valid,
    output wire [WIDTH-1:0] out
);
    reg [CYCLES-1:0] valids;
    reg [CYCLES*WIDTH-1:0] tags;
    wire [CYCLES:0] all_valids = {valids, in_valid};
    wire [(CYCLES+1)*WIDTH-1:0] all_tags = {tags, in};

    always @(posedge clk) begin
        if (enable) begin
            valids <= all_valids[CYCLES-1:0];
            tags <= all_tags[CYCLES*WIDTH-1:0];
        end
        if (reset) valids <= 0;
    end

    assign out_valid = all_valids[CYCLES];
    assign out = all_tags[CYCLES*WIDTH+:WIDTH];
endmodule
