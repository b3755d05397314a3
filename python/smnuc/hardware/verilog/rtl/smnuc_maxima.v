// For each bit of a label, the largest metric among the labels where it is 0, and where it is 1.
// They stand for the one clock of out_valid, with the label's lowest bit lowest.
module smnuc_maxima #(
    parameter BITS = 2,
    parameter LANES = 1,
    parameter M = 25,
    parameter TAG_BITS = 1
) (
    input wire clk,
    input wire reset,
    input wire valid,
    input wire [BITS-1:0] label,  // of lane 0
    input wire [LANES*M-1:0] metrics,
    input wire [TAG_BITS-1:0] tag,
    output reg out_valid,
    output wire [BITS*M-1:0] zeros,
    output wire [BITS*M-1:0] ones,
    output reg [TAG_BITS-1:0] out_tag
);
    localparam LANE_BITS = $clog2(LANES);
    localparam integer LAST = (1 << BITS) - LANES;

    wire tree_valid;
    wire [BITS-1:0] tree_label;
    wire [TAG_BITS-1:0] tree_tag;

    genvar depth, n, i;
    generate
        // A node covers 2^depth lanes. Its value 0 is their largest metric, and value 1 + 2 i + v
        // the largest of those whose bit i is v.
        for (depth = 0; depth <= LANE_BITS; depth = depth + 1) begin : level
            for (n = 0; n < LANES >> depth; n = n + 1) begin : node
                for (i = 0; i <= 2 * depth; i = i + 1) begin : value
                    reg signed [M-1:0] best;
                    if (depth == 0) begin : leaf
                        always @* best = metrics[n*M+:M];
                    end else if (i > 2 * depth - 2) begin : half
                        always @(posedge clk)
                            best <= level[depth-1].node[2*n+i-(2*depth-1)].value[0].best;
                    end else begin : both
                        wire signed [M-1:0] left = level[depth-1].node[2*n].value[i].best;
                        wire signed [M-1:0] right = level[depth-1].node[2*n+1].value[i].best;
                        always @(posedge clk) best <= left > right ? left : right;
                    end
                end
            end
        end

        if (LANES == 1) begin : no_tree
            assign {tree_valid, tree_label, tree_tag} = {valid, label, tag};
        end else begin : tree
            smnuc_delay #(.WIDTH(BITS + TAG_BITS), .CYCLES(LANE_BITS)) beside (
                .clk(clk), .reset(reset), .enable(1'b1), .in_valid(valid), .in({label, tag}),
                .out_valid(tree_valid), .out({tree_label, tree_tag})
            );
        end

        for (n = 0; n < 2 * BITS; n = n + 1) begin : running  // bit n / 2 with the value n % 2
            localparam IN_LANES = n / 2 < LANE_BITS;
            localparam integer FIRST = IN_LANES ? 0 : (n % 2) << (n / 2), VALUE = n % 2;

            wire signed [M-1:0] offered = level[LANE_BITS].node[0].value[IN_LANES?n+1:0].best;
            wire counts = tree_valid && (IN_LANES || tree_label[n/2] == VALUE[0]);
            wire opens = tree_label == FIRST[BITS-1:0];
            reg signed [M-1:0] best;

            always @(posedge clk) if (counts && (opens || offered > best)) best <= offered;
            if (VALUE == 0) begin : zero
                assign zeros[n/2*M+:M] = best;
            end else begin : one
                assign ones[n/2*M+:M] = best;
            end
        end
    endgenerate

    wire unused_total = &level[LANE_BITS].node[0].value[0].best;

    always @(posedge clk) begin
        out_valid <= tree_valid && tree_label == LAST[BITS-1:0] && !reset;
        out_tag <= tree_tag;
    end
endmodule
