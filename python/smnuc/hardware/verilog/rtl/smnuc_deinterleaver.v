// Takes LLRs in their order on air, and gives them descrambled and in rate-matched order.
// Its input cannot wait: start a code block only while fewer than two have not been `freed`.
module smnuc_deinterleaver #(
    parameter WIDTH = 6,
    parameter BITS = 2,
    parameter BLOCKS = 1,
    parameter SHORT_BLOCKS = 1,
    parameter SHORT_USES = 1,
    parameter ROWS = 1,
    parameter LONG_ROW = 0,
    parameter [30:0] SCRAMBLER = 0,
    parameter FILE = ""
) (
    input wire clk,
    input wire reset,
    input wire in_valid,
    input wire [WIDTH-1:0] in,
    output reg freed,
    output wire out_valid,
    input wire out_ready,
    output wire [WIDTH-1:0] out,
    output wire out_ends_block,
    output wire out_ends_frame
);
    localparam SHORT = SHORT_USES * BITS, LONG = SHORT + BITS, A = $clog2(LONG);

    reg [WIDTH-1:0] memory[0:2*LONG-1];  // the lowest bit of an address is the bank
    reg [1:0] full;
    reg write_bank, read_bank, write, filled;
    reg [A-1:0] write_address;
    reg [WIDTH-1:0] descrambled, stored, item;
    wire [A-1:0] address, read_address;
    wire scrambling, fills, unused_use, unused_end;

    smnuc_air_order #(
        .BITS(BITS), .BLOCKS(BLOCKS), .SHORT_BLOCKS(SHORT_BLOCKS), .SHORT_USES(SHORT_USES),
        .ADDRESS_BITS(A), .ROWS(ROWS), .LONG_ROW(LONG_ROW), .SCRAMBLER(SCRAMBLER), .FILE(FILE)
    ) order (
        .clk(clk), .reset(reset), .advance(in_valid), .address(address), .scrambling(scrambling),
        .ends_use(unused_use), .ends_block(fills), .ends_frame(unused_end)
    );

    wire enable;
    wire read = enable && full[read_bank];
    wire empties, ends_frame, unused_start, unused_long;
    wire item_valid, item_ends_block, item_ends_frame;

    smnuc_counter #(
        .BLOCKS(BLOCKS), .SHORT_BLOCKS(SHORT_BLOCKS), .SHORT(SHORT), .LONG(LONG), .INDEX_BITS(A)
    ) counter (
        .clk(clk), .reset(reset), .advance(read), .index(read_address),
        .starts_frame(unused_start), .ends_block(empties), .ends_frame(ends_frame),
        .next_is_long(unused_long)
    );
    smnuc_delay #(.WIDTH(2), .CYCLES(2)) beside (
        .clk(clk), .reset(reset), .enable(enable), .in_valid(full[read_bank]),
        .in({empties, ends_frame}), .out_valid(item_valid),
        .out({item_ends_block, item_ends_frame})
    );
    smnuc_skid #(.WIDTH(WIDTH + 2)) port (
        .clk(clk), .reset(reset), .in_valid(item_valid), .in_ready(enable),
        .in({item_ends_block, item_ends_frame, item}), .out_valid(out_valid),
        .out_ready(out_ready), .out({out_ends_block, out_ends_frame, out})
    );

    always @(posedge clk) begin
        {write, filled, write_address} <= {in_valid, fills, address};
        descrambled <= scrambling ? -in : in;
        if (write) begin
            memory[{write_address, write_bank}] <= descrambled;
            if (filled) begin
                full[write_bank] <= 1;
                write_bank <= !write_bank;
            end
        end
        if (enable) begin
            stored <= memory[{read_address, read_bank}];
            item <= stored;
        end
        freed <= read && empties;
        if (read && empties) begin
            full[read_bank] <= 0;
            read_bank <= !read_bank;
        end
        if (reset) begin
            full <= 0;
            {write_bank, read_bank, write, freed} <= 0;
        end
    end
endmodule
