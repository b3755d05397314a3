// The receive core: Max-Log-MAP demapper, descrambler and de-interleaver. README.md describes its
// ports and its arithmetic.
//
// The demapper never waits. A channel use enters it only when its priors have come, its code
// block has a place in the de-interleaver, and the one before is PERIOD clocks ahead.
`include "smnuc_settings.vh"

module smnuc_rx #(
    parameter LANES = `SMNUC_LANES,  // the labels weighed in a clock: a power of 2, up to 2^BITS
    parameter NT = `SMNUC_NT,
    parameter NR = `SMNUC_NR,
    parameter BITS = `SMNUC_BITS,
    parameter W = `SMNUC_WORD_LENGTH,
    parameter LLR_BITS = `SMNUC_LLR_BITS,
    parameter TABLE_RANGE = `SMNUC_TABLE_RANGE,  // the table's parts lie within 2^TABLE_RANGE
    parameter HOP = `SMNUC_HOP,
    parameter BLOCKS = `SMNUC_BLOCKS,
    parameter SHORT_BLOCKS = `SMNUC_SHORT_BLOCKS,
    parameter SHORT_USES = `SMNUC_SHORT_USES,
    parameter ROWS = `SMNUC_ROWS,
    parameter LONG_ROW = `SMNUC_LONG_ROW,
    parameter [30:0] SCRAMBLER = `SMNUC_SCRAMBLER,
    parameter TABLE_FILE = "mem/rx_table.mem",
    parameter SCALES_FILE = "mem/llr_scales.mem",
    parameter INTERLEAVER_FILE = "mem/interleaver.mem",
    parameter PHASES_FILE = "mem/phases.mem",
    // These follow from the others.
    parameter F = W > 12 ? W + 6 : 18,
    parameter DATA_BITS = NR * (NT + 1) * 2 * W + 12,
    parameter TABLE_BITS = (NT > 1 ? $clog2(NT) : 1) + 2 * W + F - 1,
    parameter LLR_PORT = (LLR_BITS + 7) / 8 * 8
) (
    input wire aclk,
    input wire aresetn,

    input wire s_axis_tvalid,
    output wire s_axis_tready,
    input wire [(DATA_BITS+7)/8*8-1:0] s_axis_tdata,
    input wire s_axis_tuser,

    input wire s_axis_priors_tvalid,
    output wire s_axis_priors_tready,
    input wire [LLR_PORT-1:0] s_axis_priors_tdata,

    input wire s_axis_table_tvalid,
    output wire s_axis_table_tready,
    input wire [(TABLE_BITS+7)/8*8-1:0] s_axis_table_tdata,

    output wire m_axis_tvalid,
    input wire m_axis_tready,
    output wire [LLR_PORT-1:0] m_axis_tdata,
    output wire m_axis_tlast,
    output wire m_axis_tuser
);
    function integer larger(input integer a, input integer b);
        larger = a > b ? a : b;
    endfunction

    localparam LABELS = 1 << BITS, POSITION_BITS = BITS > 1 ? $clog2(BITS) : 1;
    localparam PERIOD = larger(larger(LABELS / LANES, BITS), larger(NT, 2));
    localparam integer WAIT = PERIOD - 2;
    localparam TIMER_BITS = $clog2(PERIOD), USE_BITS = $clog2(SHORT_USES + 1);
    // A metric has M bits, which no input overflows. At the exponent 0, FRACTION of them lie
    // below an LLR's step.
    localparam FRACTION = F - 7 - $clog2(NR);
    localparam M = larger(F + 4 + 2 * TABLE_RANGE, LLR_BITS + $clog2(BITS) + FRACTION) + 1;
    localparam Y_BITS = NR * 2 * W, PRIORS = BITS * LLR_BITS;
    localparam TAG_BITS = PRIORS + 6;  // {bank, with priors, exponent, priors}

    generate
        if (LANES < 1 || LANES > LABELS || (LANES & (LANES - 1)) != 0) begin : refused
            LANES_must_be_a_power_of_2_up_to_the_number_of_labels error ();
        end
    endgenerate

    wire reset = !aresetn;
    wire unused_padding = &{s_axis_tdata, s_axis_priors_tdata, s_axis_table_tdata};

    // A table is a word for each label, and then a scale for each position.
    wire write, newest, reads_scale, scale_bank;
    wire [BITS:0] index;
    smnuc_loader #(.WORDS(LABELS + BITS), .INDEX_BITS(BITS + 1)) loader (
        .clk(aclk), .reset(reset), .valid(s_axis_table_tvalid), .ready(s_axis_table_tready),
        .write(write), .index(index), .newest(newest), .read(reads_scale), .read_bank(scale_bank)
    );

    reg [DATA_BITS-1:0] data;
    reg held, due, bank, with_priors, opens_block, start;
    reg [TIMER_BITS-1:0] timer;
    reg [1:0] blocks;  // that have a place in the de-interleaver
    wire priors_valid, starts_frame, ends_block, ends_frame, freed;
    wire unused_tag, unused_end, unused_long;
    wire [PRIORS-1:0] given_priors;
    wire [USE_BITS-1:0] unused_index;
    wire takes = s_axis_tvalid && s_axis_tready;
    wire admits = held && due && (!opens_block || !blocks[1]) && (!with_priors || priors_valid);
    reg [PRIORS-1:0] priors;
    reg data_ends_block, data_ends_frame, start_ends_frame;

    assign s_axis_tready = !held;

    smnuc_counter #(
        .BLOCKS(BLOCKS), .SHORT_BLOCKS(SHORT_BLOCKS), .SHORT(SHORT_USES), .LONG(SHORT_USES + 1),
        .INDEX_BITS(USE_BITS)
    ) uses (
        .clk(aclk), .reset(reset), .advance(takes), .index(unused_index),
        .starts_frame(starts_frame), .ends_block(ends_block), .ends_frame(ends_frame),
        .next_is_long(unused_long)
    );
    smnuc_interleaver #(
        .WIDTH(LLR_BITS), .BITS(BITS), .BLOCKS(BLOCKS), .SHORT_BLOCKS(SHORT_BLOCKS),
        .SHORT_USES(SHORT_USES), .ROWS(ROWS), .LONG_ROW(LONG_ROW), .SCRAMBLER(SCRAMBLER),
        .FILE(INTERLEAVER_FILE)
    ) interleaver (
        .clk(aclk), .reset(reset), .in_valid(s_axis_priors_tvalid),
        .in_ready(s_axis_priors_tready), .in(s_axis_priors_tdata[LLR_BITS-1:0]), .in_tag(1'b0),
        .out_valid(priors_valid), .out_ready(admits && with_priors), .out(given_priors),
        .out_tag(unused_tag), .out_ends_frame(unused_end)
    );

    // `data` still stands in the clock of `start`, since the next one is taken at its end.
    always @(posedge aclk) begin
        if (takes) begin
            data <= s_axis_tdata[DATA_BITS-1:0];
            {held, data_ends_block, data_ends_frame} <= {1'b1, ends_block, ends_frame};
            if (starts_frame) {bank, with_priors} <= {newest, s_axis_tuser};
        end
        start <= admits;
        if (admits) begin
            {held, due, opens_block, start_ends_frame} <= {2'b0, data_ends_block, data_ends_frame};
            priors <= with_priors ? given_priors : 0;
            timer <= WAIT[TIMER_BITS-1:0];
        end else if (!due) begin
            due <= timer == 0;
            timer <= timer - 1'b1;
        end
        blocks <= blocks + {1'b0, admits && opens_block} - {1'b0, freed};
        if (reset) {held, start, blocks, due, opens_block} <= 6'b000011;
    end

    wire [11:0] noise_scale = data[DATA_BITS-1-:12];
    wire [Y_BITS-1:0] column, y;
    wire [7:0] mantissa;
    wire [NT*3*F-1:0] features;
    wire [LANES*M-1:0] metrics;
    wire [BITS-1:0] label;
    wire [BITS*M-1:0] zeros, ones;
    wire [LLR_BITS-1:0] llr, out;
    wire [TAG_BITS-1:0] column_tag, features_tag, metrics_tag, maxima_tag;
    wire column_valid, column_last, features_valid, metrics_valid, maxima_valid, llr_valid;

    smnuc_columns #(
        .NT(NT), .NR(NR), .W(W), .HOP(HOP), .PHASES_FILE(PHASES_FILE),
        .TAG_BITS(Y_BITS + 8 + TAG_BITS)
    ) columns (
        .clk(aclk), .reset(reset), .start(start), .ends_frame(start_ends_frame),
        .h(data[Y_BITS+:NT*Y_BITS]),
        .tag({data[Y_BITS-1:0], noise_scale[7:0], bank, with_priors, noise_scale[11:8], priors}),
        .out_valid(column_valid), .out_last(column_last), .column(column),
        .out_tag({y, mantissa, column_tag})
    );
    smnuc_features #(.NT(NT), .NR(NR), .W(W), .F(F), .TAG_BITS(TAG_BITS)) matching (
        .clk(aclk), .reset(reset), .valid(column_valid), .last(column_last), .column(column),
        .y(y), .mantissa(mantissa), .tag(column_tag), .out_valid(features_valid),
        .features(features), .out_tag(features_tag)
    );
    smnuc_metrics #(
        .NT(NT), .BITS(BITS), .W(W), .LLR_BITS(LLR_BITS), .LANES(LANES),
        .TABLE_RANGE(TABLE_RANGE), .F(F), .FRACTION(FRACTION), .M(M), .TABLE_BITS(TABLE_BITS),
        .FILE(TABLE_FILE), .TAG_BITS(TAG_BITS)
    ) weighing (
        .clk(aclk), .reset(reset), .write(write && !index[BITS]),
        .write_address({!newest, index[BITS-1:0]}),
        .write_word(s_axis_table_tdata[TABLE_BITS-1:0]), .start(features_valid),
        .bank(features_tag[PRIORS+5]), .features(features), .priors(features_tag[PRIORS-1:0]),
        .exponent(features_tag[PRIORS+:4]), .tag(features_tag), .out_valid(metrics_valid),
        .out_label(label), .metrics(metrics), .out_tag(metrics_tag)
    );
    smnuc_maxima #(.BITS(BITS), .LANES(LANES), .M(M), .TAG_BITS(TAG_BITS)) maxima (
        .clk(aclk), .reset(reset), .valid(metrics_valid), .label(label), .metrics(metrics),
        .tag(metrics_tag), .out_valid(maxima_valid), .zeros(zeros), .ones(ones),
        .out_tag(maxima_tag)
    );
    smnuc_llrs #(
        .BITS(BITS), .LLR_BITS(LLR_BITS), .FRACTION(FRACTION), .M(M),
        .POSITION_BITS(POSITION_BITS), .FILE(SCALES_FILE)
    ) llrs (
        .clk(aclk), .reset(reset), .write(write && index[BITS]),
        .write_address({!newest, index[POSITION_BITS-1:0]}),
        .write_scale(s_axis_table_tdata[15:0]), .start(maxima_valid), .bank(maxima_tag[PRIORS+5]),
        .zeros(zeros), .ones(ones), .with_priors(maxima_tag[PRIORS+4]),
        .priors(maxima_tag[PRIORS-1:0]), .exponent(maxima_tag[PRIORS+:4]), .busy(reads_scale),
        .held_bank(scale_bank), .out_valid(llr_valid), .llr(llr)
    );
    smnuc_deinterleaver #(
        .WIDTH(LLR_BITS), .BITS(BITS), .BLOCKS(BLOCKS), .SHORT_BLOCKS(SHORT_BLOCKS),
        .SHORT_USES(SHORT_USES), .ROWS(ROWS), .LONG_ROW(LONG_ROW), .SCRAMBLER(SCRAMBLER),
        .FILE(INTERLEAVER_FILE)
    ) deinterleaver (
        .clk(aclk), .reset(reset), .in_valid(llr_valid), .in(llr), .freed(freed),
        .out_valid(m_axis_tvalid), .out_ready(m_axis_tready), .out(out),
        .out_ends_block(m_axis_tlast), .out_ends_frame(m_axis_tuser)
    );

    assign m_axis_tdata = {{LLR_PORT - LLR_BITS + 1{out[LLR_BITS-1]}}, out[LLR_BITS-2:0]};
endmodule
