// Both cores behind three pins, so that they can be placed and timed without a board. A shift
// register drives every input, and every output ends in a register.
`include "smnuc_settings.vh"

module smnuc_both (
    input wire clk,
    input wire in,
    output wire out
);
    localparam TX_TABLE = `SMNUC_TX_TABLE_PORT, SAMPLE = `SMNUC_TX_OUT_PORT;
    localparam DATA = `SMNUC_RX_IN_PORT, RX_TABLE = `SMNUC_RX_TABLE_PORT, LLR = `SMNUC_LLR_PORT;
    localparam INPUTS = 9 + 8 + TX_TABLE + DATA + RX_TABLE + LLR;
    localparam OUTPUTS = 10 + SAMPLE + `SMNUC_ANTENNA_BITS + LLR;

    wire [8:0] given;
    wire [9:0] flags;
    wire [7:0] bits;
    wire [TX_TABLE-1:0] tx_table;
    wire [SAMPLE-1:0] sample;
    wire [`SMNUC_ANTENNA_BITS-1:0] antenna;
    wire [DATA-1:0] data;
    wire [RX_TABLE-1:0] rx_table;
    wire [LLR-1:0] prior, llr;
    reg [INPUTS-1:0] inputs;
    reg [OUTPUTS-1:0] outputs;

    always @(posedge clk) begin
        inputs <= {inputs[INPUTS-2:0], in};
        outputs <= outputs << 1 ^ {flags, sample, antenna, llr};
    end

    assign {given, bits, tx_table, data, rx_table, prior} = inputs;
    assign out = outputs[OUTPUTS-1];

    smnuc_tx tx (
        .aclk(clk), .aresetn(given[0]), .s_axis_tvalid(given[1]), .s_axis_tready(flags[0]),
        .s_axis_tdata(bits), .s_axis_table_tvalid(given[2]), .s_axis_table_tready(flags[1]),
        .s_axis_table_tdata(tx_table), .m_axis_tvalid(flags[2]), .m_axis_tready(given[3]),
        .m_axis_tdata(sample), .m_axis_tuser(antenna), .m_axis_tlast(flags[3])
    );
    smnuc_rx rx (
        .aclk(clk), .aresetn(given[0]), .s_axis_tvalid(given[4]), .s_axis_tready(flags[4]),
        .s_axis_tdata(data), .s_axis_tuser(given[5]), .s_axis_priors_tvalid(given[6]),
        .s_axis_priors_tready(flags[5]), .s_axis_priors_tdata(prior),
        .s_axis_table_tvalid(given[7]), .s_axis_table_tready(flags[6]),
        .s_axis_table_tdata(rx_table), .m_axis_tvalid(flags[7]), .m_axis_tready(given[8]),
        .m_axis_tdata(llr), .m_axis_tlast(flags[8]), .m_axis_tuser(flags[9])
    );
endmodule
