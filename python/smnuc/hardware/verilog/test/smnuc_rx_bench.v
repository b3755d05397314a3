// Checks the receive core against the model's vectors. It also checks each LLR before its
// rounding, where even the lowest bit of a table's word shows.
`include "smnuc_settings.vh"
`include "vectors.vh"

module smnuc_rx_bench;
    localparam integer FRAMES = `SMNUC_FRAMES, USES = `SMNUC_USES, CODED = USES * `SMNUC_BITS;
    localparam integer WORDS = (1 << `SMNUC_BITS) + `SMNUC_BITS, PRIORS = `SMNUC_PRIOR_FRAMES * CODED;
    localparam DATA = `SMNUC_RX_IN_PORT, TABLE = `SMNUC_RX_TABLE_PORT, LLR = `SMNUC_LLR_PORT;

    wire clk, reset, stalls, sleeps;
    wire [31:0] first_frame, limit, table_limit, sent, loaded, received, unused_sent, unused_seen;
    wire in_valid, in_ready, with_priors, prior_valid, prior_ready, table_valid, table_ready;
    wire out_valid, out_ready, ends_block, ends_frame, unused_ready;
    wire [DATA-1:0] in;
    wire [TABLE-1:0] word;
    wire [LLR-1:0] prior, out;

    smnuc_phase_check phases ();
    smnuc_script #(.NAME("rx"), .FRAME_IN(USES), .FRAME_OUT(CODED), .TABLE_WORDS(WORDS)) script (
        .clk(clk), .reset(reset), .stalls(stalls), .sleeps(sleeps), .first_frame(first_frame),
        .limit(limit), .table_limit(table_limit), .sent(sent), .loaded(loaded), .received(received)
    );
    smnuc_source #(
        .WIDTH(1 + DATA), .WORDS(FRAMES * USES), .FILE("vectors/rx_in.mem"), .SEED(1)
    ) source (
        .clk(clk), .reset(reset), .stalls(stalls), .first(first_frame * USES), .limit(limit),
        .sent(sent), .valid(in_valid), .ready(in_ready), .data({with_priors, in})
    );
    // Of the last two frames, only the second has priors.
    smnuc_source #(.WIDTH(LLR), .WORDS(PRIORS), .FILE("vectors/rx_priors.mem"), .SEED(4444)) priors (
        .clk(clk), .reset(reset), .stalls(stalls), .first(first_frame == 0 ? 0 : PRIORS - CODED),
        .limit(PRIORS), .sent(unused_sent), .valid(prior_valid), .ready(prior_ready), .data(prior)
    );
    smnuc_source #(.WIDTH(TABLE), .WORDS(WORDS), .FILE("vectors/rx_table.mem"), .SEED(22)) tables (
        .clk(clk), .reset(reset), .stalls(stalls), .first(0), .limit(table_limit), .sent(loaded),
        .valid(table_valid), .ready(table_ready), .data(word)
    );
    smnuc_rx core (
        .aclk(clk), .aresetn(!reset), .s_axis_tvalid(in_valid), .s_axis_tready(in_ready),
        .s_axis_tdata(in), .s_axis_tuser(with_priors), .s_axis_priors_tvalid(prior_valid),
        .s_axis_priors_tready(prior_ready), .s_axis_priors_tdata(prior),
        .s_axis_table_tvalid(table_valid), .s_axis_table_tready(table_ready),
        .s_axis_table_tdata(word), .m_axis_tvalid(out_valid), .m_axis_tready(out_ready),
        .m_axis_tdata(out), .m_axis_tlast(ends_block), .m_axis_tuser(ends_frame)
    );
    smnuc_sink #(
        .WIDTH(2 + LLR), .WORDS(FRAMES * CODED), .FILE("vectors/rx_out.mem"), .SEED(333)
    ) sink (
        .clk(clk), .reset(reset), .stalls(stalls), .sleeps(sleeps), .first(first_frame * CODED),
        .received(received), .valid(out_valid), .ready(out_ready),
        .data({ends_frame, ends_block, out})
    );
    smnuc_sink #(
        .WIDTH(`SMNUC_PRODUCT_BITS), .WORDS(FRAMES * CODED), .FILE("vectors/rx_products.mem")
    ) probe (
        .clk(clk), .reset(reset), .stalls(1'b0), .sleeps(1'b0), .first(first_frame * CODED),
        .received(unused_seen), .valid(core.llrs.product_valid), .ready(unused_ready),
        .data(core.llrs.product)
    );
endmodule
