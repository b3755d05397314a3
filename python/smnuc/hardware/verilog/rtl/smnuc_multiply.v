// A signed value times an unsigned factor, in two clocks. A value that is too wide for an 18-bit
// multiplier is cut in two, so that no adder follows a multiplier within a clock.
module smnuc_multiply #(
    parameter VALUE_BITS = 24,
    parameter FACTOR_BITS = 8
) (
    input wire clk,
    input wire [VALUE_BITS-1:0] value,
    input wire [FACTOR_BITS-1:0] factor,
    output reg [VALUE_BITS+FACTOR_BITS-1:0] product
);
    localparam LOW = VALUE_BITS > 18 ? 17 : VALUE_BITS / 2, HIGH = VALUE_BITS - LOW;

    reg [LOW+FACTOR_BITS-1:0] low;
    reg signed [HIGH+FACTOR_BITS-1:0] high;

    always @(posedge clk) begin
        low <= value[LOW-1:0] * factor;
        high <= $signed(value[LOW+:HIGH]) * $signed({1'b0, factor});
        product <= {high + {{HIGH{1'b0}}, low[LOW+:FACTOR_BITS]}, low[LOW-1:0]};
    end
endmodule
