// The transmit core: interleaver, scrambler, mapper and hopper. README.md describes its ports.
`include "smnuc_settings.vh"

module smnuc_tx #(
    parameter NT = `SMNUC_NT,
    parameter BITS = `SMNUC_BITS,
    parameter W = `SMNUC_WORD_LENGTH,
    parameter HOP = `SMNUC_HOP,
    parameter BLOCKS = `SMNUC_BLOCKS,
    parameter SHORT_BLOCKS = `SMNUC_SHORT_BLOCKS,
    parameter SHORT_USES = `SMNUC_SHORT_USES,
    parameter ROWS = `SMNUC_ROWS,
    parameter LONG_ROW = `SMNUC_LONG_ROW,
    parameter [30:0] SCRAMBLER = `SMNUC_SCRAMBLER,
    parameter TABLE_FILE = "mem/table.mem",
    parameter INTERLEAVER_FILE = "mem/interleaver.mem",
    parameter PHASES_FILE = "mem/phases.mem",
    // These follow from the others.
    parameter ANTENNA_BITS = NT > 1 ? $clog2(NT) : 1,
    parameter TABLE_BITS = ANTENNA_BITS + 2 * W
) (
    input wire aclk,
    input wire aresetn,

    input wire s_axis_tvalid,
    output wire s_axis_tready,
    input wire [7:0] s_axis_tdata,

    input wire s_axis_table_tvalid,
    output wire s_axis_table_tready,
    input wire [(TABLE_BITS+7)/8*8-1:0] s_axis_table_tdata,

    output wire m_axis_tvalid,
    input wire m_axis_tready,
    output reg [(2*W+7)/8*8-1:0] m_axis_tdata,
    output wire [ANTENNA_BITS-1:0] m_axis_tuser,
    output wire m_axis_tlast
);
    localparam LABELS = 1 << BITS;

    wire reset = !aresetn;
    wire enable;
    wire unused_padding = &{s_axis_tdata, s_axis_table_tdata};
    wire write, newest, label_valid, label_bank, label_ends_frame;
    wire [BITS-1:0] index, label;

    smnuc_loader #(.WORDS(LABELS), .INDEX_BITS(BITS)) loader (
        .clk(aclk), .reset(reset), .valid(s_axis_table_tvalid), .ready(s_axis_table_tready),
        .write(write), .index(index), .newest(newest), .read(enable && label_valid),
        .read_bank(label_bank)
    );
    smnuc_interleaver #(
        .WIDTH(1), .BITS(BITS), .BLOCKS(BLOCKS), .SHORT_BLOCKS(SHORT_BLOCKS),
        .SHORT_USES(SHORT_USES), .ROWS(ROWS), .LONG_ROW(LONG_ROW), .SCRAMBLER(SCRAMBLER),
        .FILE(INTERLEAVER_FILE)
    ) interleaver (
        .clk(aclk), .reset(reset), .in_valid(s_axis_tvalid), .in_ready(s_axis_tready),
        .in(s_axis_tdata[0]), .in_tag(newest), .out_valid(label_valid), .out_ready(enable),
        .out(label), .out_tag(label_bank), .out_ends_frame(label_ends_frame)
    );

    reg [TABLE_BITS-1:0] words[0:2*LABELS-1];
    initial $readmemh(TABLE_FILE, words, 0, LABELS - 1);

    reg mapped_valid, mapped_ends_frame;
    reg [TABLE_BITS-1:0] mapped;

    always @(posedge aclk) begin
        if (write) words[{!newest, index}] <= s_axis_table_tdata[TABLE_BITS-1:0];
        if (enable) begin
            mapped <= words[{label_bank, label}];
            {mapped_valid, mapped_ends_frame} <= {label_valid, label_ends_frame};
        end
        if (reset) mapped_valid <= 0;
    end

    wire sent_valid, sent_ends_frame;
    wire [TABLE_BITS-1:0] sent;

    generate
        if (HOP != 0) begin : hopper
            localparam integer COUNT = NT;

            wire advance = enable && mapped_valid;
            wire [ANTENNA_BITS-1:0] antenna = mapped[2*W+:ANTENNA_BITS];
            wire [ANTENNA_BITS-1:0] shift;
            wire [ANTENNA_BITS:0] moved = antenna + shift;
            wire wraps = moved >= COUNT[ANTENNA_BITS:0];
            wire [ANTENNA_BITS-1:0] sender =
                moved[ANTENNA_BITS-1:0] - (wraps ? COUNT[ANTENNA_BITS-1:0] : 0);
            wire [6*NT-1:0] phases;
            wire [5:0] own_phase;
            reg [5:0] phase;
            reg [2*W-1:0] point;

            always @(posedge aclk) if (enable) {phase, point} <= {own_phase, mapped[2*W-1:0]};

            smnuc_select #(.WIDTH(6), .COUNT(NT), .INDEX_BITS(ANTENNA_BITS)) of_antenna (
                .in(phases), .index(antenna), .out(own_phase)
            );
            smnuc_hopping #(.NT(NT), .ANTENNA_BITS(ANTENNA_BITS)) hopping (
                .clk(aclk), .restart(reset || (advance && mapped_ends_frame)), .advance(advance),
                .shift(shift), .phases(phases)
            );
            smnuc_rotate #(.W(W), .FILE(PHASES_FILE)) rotate (
                .clk(aclk), .enable(enable), .in(point), .phase(phase), .out(sent[2*W-1:0])
            );
            smnuc_delay #(.WIDTH(ANTENNA_BITS + 1), .CYCLES(5)) beside (
                .clk(aclk), .reset(reset), .enable(enable), .in_valid(mapped_valid),
                .in({mapped_ends_frame, sender}), .out_valid(sent_valid),
                .out({sent_ends_frame, sent[2*W+:ANTENNA_BITS]})
            );
        end else begin : direct
            wire unused_file = |PHASES_FILE;
            assign {sent_valid, sent_ends_frame, sent} = {mapped_valid, mapped_ends_frame, mapped};
        end
    endgenerate

    wire [2*W-1:0] sample;
    smnuc_skid #(.WIDTH(TABLE_BITS + 1)) port (
        .clk(aclk), .reset(reset), .in_valid(sent_valid), .in_ready(enable),
        .in({sent_ends_frame, sent}), .out_valid(m_axis_tvalid), .out_ready(m_axis_tready),
        .out({m_axis_tlast, m_axis_tuser, sample})
    );

    always @* begin
        m_axis_tdata = 0;
        m_axis_tdata[2*W-1:0] = sample;
    end
endmodule
