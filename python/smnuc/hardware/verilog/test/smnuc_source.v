// Sends the words of a file, from `first` after a reset, while `sent` is under `limit`.
module smnuc_source #(
    parameter WIDTH = 8,
    parameter WORDS = 1,
    parameter FILE = "",
    parameter [31:0] SEED = 1
) (
    input wire clk,
    input wire reset,
    input wire stalls,
    input wire [31:0] first,
    input wire [31:0] limit,
    output reg [31:0] sent,
    output reg valid,
    input wire ready,
    output reg [WIDTH-1:0] data
);
    reg [WIDTH-1:0] words[0:WORDS-1];
    initial $readmemh(FILE, words);

    wire stall;
    wire [31:0] next = valid ? sent + 1 : sent;
    smnuc_stalls #(.SEED(SEED)) pattern (.clk(clk), .enable(stalls), .stall(stall));

    always @(posedge clk)
        if (reset) begin
            sent <= first;
            valid <= 0;
        end else if (ready || !valid) begin
            sent <= next;
            valid <= !stall && next < limit;
            data <= !stall && next < limit ? words[next] : ~data;
        end
endmodule
