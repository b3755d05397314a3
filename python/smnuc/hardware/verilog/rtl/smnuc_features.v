// For each antenna, |h|^2 and conj(h) y, summed over the receive antennas and times the noise
// scale's mantissa, in F bits each. Gives {gain, re, im} of all antennas, antenna 0 lowest, for
// the one clock of out_valid.
module smnuc_features #(
    parameter NT = 2,
    parameter NR = 1,
    parameter W = 12,
    parameter F = 18,
    parameter TAG_BITS = 1
) (
    input wire clk,
    input wire reset,
    input wire valid,
    input wire last,
    input wire [NR*2*W-1:0] column,
    input wire [NR*2*W-1:0] y,
    input wire [7:0] mantissa,
    input wire [TAG_BITS-1:0] tag,
    output reg out_valid,
    output reg [NT*3*F-1:0] features,
    output reg [TAG_BITS-1:0] out_tag
);
    localparam SUM_BITS = 2 * W + 1 + $clog2(NR), GROWTH = SUM_BITS - 2 * W;

    function [SUM_BITS-1:0] wide(input [2*W-1:0] product);
        wide = {{GROWTH{product[2*W-1]}}, product};
    endfunction

    wire sums_valid, scaled_valid, scaled_last;
    wire [7:0] factor;
    wire [TAG_BITS:0] sums_tag;
    wire [TAG_BITS-1:0] scaled_tag;
    wire [3*F-1:0] rounded;

    smnuc_delay #(.WIDTH(TAG_BITS + 9), .CYCLES(3)) beside_sums (
        .clk(clk), .reset(reset), .enable(1'b1), .in_valid(valid), .in({mantissa, last, tag}),
        .out_valid(sums_valid), .out({factor, sums_tag})
    );
    smnuc_delay #(.WIDTH(TAG_BITS + 1), .CYCLES(2)) beside_scaling (
        .clk(clk), .reset(reset), .enable(1'b1), .in_valid(sums_valid), .in(sums_tag),
        .out_valid(scaled_valid), .out({scaled_last, scaled_tag})
    );

    genvar part, r;
    generate
        for (part = 0; part < 3; part = part + 1) begin : feature  // im, re and the gain
            for (r = 0; r < NR; r = r + 1) begin : row
                wire signed [W-1:0] h_re = column[(2*r+1)*W+:W], h_im = column[2*r*W+:W];
                wire signed [W-1:0] y_re = y[(2*r+1)*W+:W], y_im = y[2*r*W+:W];
                wire signed [W-1:0] with_re = part == 0 ? y_im : part == 1 ? y_re : h_re;
                wire signed [W-1:0] with_im = part == 0 ? y_re : part == 1 ? y_im : h_im;
                reg signed [2*W-1:0] left, right;
                reg [SUM_BITS-1:0] own;
                wire [SUM_BITS-1:0] so_far;

                always @(posedge clk) begin
                    if (valid) begin
                        left <= h_re * with_re;
                        right <= h_im * with_im;
                    end
                    own <= part == 0 ? wide(left) - wide(right) : wide(left) + wide(right);
                end
                if (r == 0) begin : first
                    assign so_far = own;
                end else begin : later
                    assign so_far = row[r-1].so_far + own;
                end
            end

            reg [SUM_BITS-1:0] sum;
            wire [SUM_BITS+7:0] scaled;
            always @(posedge clk) sum <= row[NR-1].so_far;
            smnuc_multiply #(.VALUE_BITS(SUM_BITS), .FACTOR_BITS(8)) multiply (
                .clk(clk), .value(sum), .factor(factor), .product(scaled)
            );

            // The mantissa is under 256, so the top bit only repeats the sign. Short words are
            // padded below.
            wire [SUM_BITS+10:0] padded = {scaled, 3'b0};
            wire unused_bits = &padded;
            assign rounded[part*F+:F] =
                padded[SUM_BITS+9-:F] + {{F - 1{1'b0}}, padded[SUM_BITS+9-F]};
        end
    endgenerate

    wire [(NT+1)*3*F-1:0] joined = {rounded, features};
    wire unused_oldest = &joined[3*F-1:0];

    always @(posedge clk) begin
        if (scaled_valid) {features, out_tag} <= {joined[3*F+:NT*3*F], scaled_tag};
        out_valid <= scaled_valid && scaled_last && !reset;
    end
endmodule
