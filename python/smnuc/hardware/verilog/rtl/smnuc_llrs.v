// After `start`, gives the LLR of each position in turn, one a clock: the difference of its two
// maxima, less its prior, times its scale and the noise scale's power of 2, rounded and saturated.
module smnuc_llrs #(
    parameter BITS = 2,
    parameter LLR_BITS = 6,
    parameter FRACTION = 11,
    parameter M = 25,
    parameter POSITION_BITS = 1,
    parameter FILE = ""
) (
    input wire clk,
    input wire reset,
    input wire write,
    input wire [POSITION_BITS:0] write_address,  // {bank, position}
    input wire [15:0] write_scale,
    input wire start,
    input wire bank,
    input wire [BITS*M-1:0] zeros,
    input wire [BITS*M-1:0] ones,
    input wire with_priors,
    input wire [BITS*LLR_BITS-1:0] priors,
    input wire [3:0] exponent,
    output reg busy,  // it reads a scale,
    output reg held_bank,  // from this bank
    output wire out_valid,
    output reg [LLR_BITS-1:0] llr
);
    localparam integer LAST = BITS - 1;
    localparam P = M + 17, HALVES = P + 15 - (FRACTION + 7);
    localparam [LLR_BITS-1:0] MOST = (1 << (LLR_BITS - 1)) - 1;

    reg [15:0] scales[0:(2<<POSITION_BITS)-1];  // with 8 fraction bits
    initial if (FILE != "") $readmemh(FILE, scales, 0, BITS - 1);

    reg [POSITION_BITS-1:0] position;
    reg [BITS*M-1:0] held_zeros, held_ones;
    reg [BITS*LLR_BITS-1:0] held_priors;
    reg [3:0] held_exponent;
    reg unscaled;

    always @(posedge clk) begin
        if (write) scales[write_address] <= write_scale;
        if (start) begin
            {held_zeros, held_ones, held_priors} <= {zeros, ones, priors};
            {busy, held_bank, held_exponent, unscaled} <= {1'b1, bank, exponent, with_priors};
            position <= 0;
        end else if (busy) begin
            held_zeros <= held_zeros << M;
            held_ones <= held_ones << M;
            held_priors <= held_priors << LLR_BITS;
            busy <= position != LAST[POSITION_BITS-1:0];
            position <= position + 1'b1;
        end
        if (reset) busy <= 0;
    end

    wire signed [M-1:0] zero = held_zeros[BITS*M-1-:M], one = held_ones[BITS*M-1-:M];
    wire [LLR_BITS-1:0] prior = held_priors[BITS*LLR_BITS-1-:LLR_BITS];
    wire signed [M:0] raised =
        {{M + 1 - LLR_BITS - FRACTION{prior[LLR_BITS-1]}}, prior, {FRACTION{1'b0}}};
    reg signed [M:0] posterior, weight, extrinsic;
    reg [15:0] scale, factor;
    wire product_valid;
    wire [P-1:0] product;
    wire [3:0] product_exponent;
    wire unused_tag;

    smnuc_multiply #(.VALUE_BITS(M + 1), .FACTOR_BITS(16)) multiply (
        .clk(clk), .value(extrinsic), .factor(factor), .product(product)
    );
    smnuc_delay #(.WIDTH(4), .CYCLES(4)) beside_product (
        .clk(clk), .reset(reset), .enable(1'b1), .in_valid(busy), .in(held_exponent),
        .out_valid(product_valid), .out(product_exponent)
    );
    smnuc_delay #(.CYCLES(3)) beside_rounding (
        .clk(clk), .reset(reset), .enable(1'b1), .in_valid(product_valid), .in(1'b0),
        .out_valid(out_valid), .out(unused_tag)
    );

    wire [P+14:0] shifted = {{15{product[P-1]}}, product} << product_exponent;
    wire unused_fraction = &shifted[FRACTION+6:0];
    reg [HALVES-1:0] halves;  // of a step
    reg [LLR_BITS-1:0] rounded;
    reg negative, overflows;

    always @(posedge clk) begin
        posterior <= one - zero;
        weight <= raised >>> held_exponent;
        scale <= unscaled ? 16'd256 : scales[{held_bank, position}];

        extrinsic <= posterior - weight;
        factor <= scale;

        halves <= shifted[FRACTION+7+:HALVES];

        rounded <= halves[LLR_BITS:1] + {{LLR_BITS - 1{1'b0}}, halves[0]};
        negative <= halves[HALVES-1];
        overflows <= |halves[HALVES-1:LLR_BITS] && !(&halves[HALVES-1:LLR_BITS]);

        // Without an overflow, only the two values of size MOST + 1 are out of range.
        if (overflows || rounded == ~MOST) llr <= negative ? -MOST : MOST;
        else llr <= rounded;
    end
endmodule
