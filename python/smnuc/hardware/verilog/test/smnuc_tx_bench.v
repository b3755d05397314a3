// Checks the transmit core against the model's vectors.
`include "smnuc_settings.vh"
`include "vectors.vh"

module smnuc_tx_bench;
    localparam integer FRAMES = `SMNUC_FRAMES, USES = `SMNUC_USES, CODED = USES * `SMNUC_BITS;
    localparam LABELS = 1 << `SMNUC_BITS, TABLE = `SMNUC_TX_TABLE_PORT;
    localparam DATA = `SMNUC_TX_OUT_PORT, SELECT = `SMNUC_ANTENNA_BITS;

    wire clk, reset, stalls, sleeps;
    wire [31:0] first_frame, limit, table_limit, sent, loaded, received;
    wire in_valid, in_ready, table_valid, table_ready, out_valid, out_ready, out_last;
    wire [7:0] in;
    wire [TABLE-1:0] word;
    wire [DATA-1:0] out;
    wire [SELECT-1:0] antenna;

    smnuc_phase_check phases ();
    smnuc_script #(.NAME("tx"), .FRAME_IN(CODED), .FRAME_OUT(USES), .TABLE_WORDS(LABELS)) script (
        .clk(clk), .reset(reset), .stalls(stalls), .sleeps(sleeps), .first_frame(first_frame),
        .limit(limit), .table_limit(table_limit), .sent(sent), .loaded(loaded), .received(received)
    );
    smnuc_source #(.WORDS(FRAMES * CODED), .FILE("vectors/tx_in.mem"), .SEED(1)) source (
        .clk(clk), .reset(reset), .stalls(stalls), .first(first_frame * CODED), .limit(limit),
        .sent(sent), .valid(in_valid), .ready(in_ready), .data(in)
    );
    smnuc_source #(.WIDTH(TABLE), .WORDS(LABELS), .FILE("vectors/tx_table.mem"), .SEED(22)) tables (
        .clk(clk), .reset(reset), .stalls(stalls), .first(0), .limit(table_limit), .sent(loaded),
        .valid(table_valid), .ready(table_ready), .data(word)
    );
    smnuc_tx core (
        .aclk(clk), .aresetn(!reset), .s_axis_tvalid(in_valid), .s_axis_tready(in_ready),
        .s_axis_tdata(in), .s_axis_table_tvalid(table_valid), .s_axis_table_tready(table_ready),
        .s_axis_table_tdata(word), .m_axis_tvalid(out_valid), .m_axis_tready(out_ready),
        .m_axis_tdata(out), .m_axis_tuser(antenna), .m_axis_tlast(out_last)
    );
    smnuc_sink #(
        .WIDTH(1 + SELECT + DATA), .WORDS(FRAMES * USES), .FILE("vectors/tx_out.mem"), .SEED(333)
    ) sink (
        .clk(clk), .reset(reset), .stalls(stalls), .sleeps(sleeps), .first(first_frame * USES),
        .received(received), .valid(out_valid), .ready(out_ready), .data({out_last, antenna, out})
    );
endmodule
