// After `start`, gives the metrics of LANES labels a clock: those from step * LANES on.
// A metric is 2 Re(conj(x) conj(h) y) - |x|^2 |h|^2, plus the priors of the label's ones.
module smnuc_metrics #(
    parameter NT = 2,
    parameter BITS = 2,
    parameter W = 12,
    parameter LLR_BITS = 6,
    parameter LANES = 1,
    parameter TABLE_RANGE = 1,
    parameter F = 18,
    parameter FRACTION = 11,
    parameter M = 25,
    parameter TABLE_BITS = 42,
    parameter FILE = "",
    parameter TAG_BITS = 1
) (
    input wire clk,
    input wire reset,
    input wire write,
    input wire [BITS:0] write_address,  // {bank, label}
    input wire [TABLE_BITS-1:0] write_word,
    input wire start,
    input wire bank,
    input wire [NT*3*F-1:0] features,
    input wire [BITS*LLR_BITS-1:0] priors,
    input wire [3:0] exponent,
    input wire [TAG_BITS-1:0] tag,
    output wire out_valid,
    output wire [BITS-1:0] out_label,  // of lane 0
    output wire [LANES*M-1:0] metrics,
    output wire [TAG_BITS-1:0] out_tag
);
    localparam LABELS = 1 << BITS, LANE_BITS = $clog2(LANES);
    localparam ANTENNA_BITS = TABLE_BITS - 2 * W - (F - 1);
    localparam RAISED = F - W - TABLE_RANGE, DROPPED = F - 4 - 2 * TABLE_RANGE;
    localparam KEPT = 2 * F - DROPPED;
    localparam integer STRIDE = LANES, LAST = LABELS - LANES;

    reg [TABLE_BITS-1:0] words[0:2*LABELS-1];  // {antenna, re, im, energy}
    initial if (FILE != "") $readmemh(FILE, words, 0, LABELS - 1);
    always @(posedge clk) if (write) words[write_address] <= write_word;

    // Stage 1 holds the inputs and the table's words.
    reg busy, held_bank;
    reg [BITS-1:0] label, label_2;
    reg [NT*3*F-1:0] held;
    reg [TAG_BITS-1:0] held_tag;
    wire [BITS:0] next = start ? {bank, {BITS{1'b0}}} : {held_bank, label + STRIDE[BITS-1:0]};
    wire goes_on = start || (busy && label != LAST[BITS-1:0]);

    always @(posedge clk) begin
        if (start) {held, held_tag} <= {features, tag};
        if (goes_on) {held_bank, label} <= next;
        busy <= goes_on && !reset;
        label_2 <= label;
    end

    smnuc_delay #(.WIDTH(BITS + TAG_BITS), .CYCLES(5)) beside (
        .clk(clk), .reset(reset), .enable(1'b1), .in_valid(busy), .in({label, held_tag}),
        .out_valid(out_valid), .out({out_label, out_tag})
    );

    reg [BITS*LLR_BITS-1:0] held_priors;
    reg [3:0] held_exponent;
    always @(posedge clk) if (start) {held_priors, held_exponent} <= {priors, exponent};

    genvar i, lane;
    generate
        // Bit i of a label, from the lowest. The upper bits are the same in all lanes.
        for (i = 0; i < BITS; i = i + 1) begin : place
            wire [LLR_BITS-1:0] prior = held_priors[i*LLR_BITS+:LLR_BITS];
            wire signed [M-1:0] raised =
                {{M - LLR_BITS - FRACTION{prior[LLR_BITS-1]}}, prior, {FRACTION{1'b0}}};
            reg [M-1:0] weight;  // stage 2
            wire [M-1:0] own = i >= LANE_BITS && label_2[i] ? weight : 0;
            wire [M-1:0] upper;
            always @(posedge clk) weight <= raised >>> held_exponent;
            if (i == 0) begin : first
                assign upper = own;
            end else begin : later
                assign upper = place[i-1].upper + own;
            end
        end
    endgenerate

    reg [M-1:0] upper_3, upper_4;
    always @(posedge clk) {upper_3, upper_4} <= {place[BITS-1].upper, upper_3};

    generate
        for (lane = 0; lane < LANES; lane = lane + 1) begin : lanes
            localparam integer LANE = lane;

            wire [M-1:0] lower;  // the weights of this lane's ones
            if (lane == 0) begin : none
                assign lower = 0;
            end else begin : some
                localparam TOP = $clog2(lane + 1) - 1;
                assign lower = lanes[lane-(1<<TOP)].lower + place[TOP].weight;
            end

            reg [TABLE_BITS-1:0] word;
            reg signed [W-1:0] x_re, x_im;
            reg signed [F-1:0] energy, gain, z_re, z_im;
            reg signed [W+F-1:0] by_re, by_im, matched;
            reg signed [2*F-1:0] by_gain, cost, value;
            reg [M-1:0] lower_3, lower_4, prior, metric;
            wire [3*F-1:0] own;
            wire unused_fraction = &value[DROPPED-1:0];

            smnuc_select #(.WIDTH(3 * F), .COUNT(NT), .INDEX_BITS(ANTENNA_BITS)) of_antenna (
                .in(held), .index(word[TABLE_BITS-1-:ANTENNA_BITS]), .out(own)
            );

            always @(posedge clk) begin
                if (goes_on) word <= words[next>>LANE_BITS<<LANE_BITS|LANE[BITS:0]];
                {x_re, x_im, energy} <= {word[F-1+:2*W], 1'b0, word[F-2:0]};
                {gain, z_re, z_im} <= own;

                by_re <= x_re * z_re;
                by_im <= x_im * z_im;
                by_gain <= energy * gain;
                lower_3 <= lower;

                matched <= by_re + by_im;
                {cost, lower_4} <= {by_gain, lower_3};

                value <= {{TABLE_RANGE{matched[W+F-1]}}, matched, {RAISED{1'b0}}} - cost;
                prior <= upper_4 + lower_4;

                metric <= {{M - KEPT{value[2*F-1]}}, value[DROPPED+:KEPT]} + prior;
            end
            assign metrics[lane*M+:M] = metric;
        end
    endgenerate
endmodule
