// The register of an output port. Its spare place keeps tready out of the pipeline's enable.
module smnuc_skid #(
    parameter WIDTH = 1
) (
    input wire clk,
    input wire reset,
    input wire in_valid,
    output reg in_ready,
    input wire [WIDTH-1:0] in,
    output reg out_valid,
    input wire out_ready,
    output reg [WIDTH-1:0] out
);
    reg [WIDTH-1:0] spare;

    always @(posedge clk) begin
        if (in_ready) spare <= in;
        if (out_ready || !out_valid) begin
            out <= in_ready ? in : spare;
            out_valid <= in_valid || !in_ready;
            in_ready <= 1;
        end else if (in_valid) begin
            in_ready <= 0;
        end
        if (reset) begin
            out_valid <= 0;
            in_ready <= 1;
        end
    end
endmodule
