// Takes rate-matched bits (WIDTH 1) or their priors, one a clock, and gives those of each channel
// use, scrambled, with position 0 highest. It fills one code block while it empties another.
module smnuc_interleaver #(
    parameter WIDTH = 1,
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
    output wire in_ready,
    input wire [WIDTH-1:0] in,
    input wire in_tag,  // counts with a frame's first item, and comes out with all of them
    output reg out_valid,
    input wire out_ready,
    output reg [BITS*WIDTH-1:0] out,
    output reg out_tag,
    output reg out_ends_frame
);
    localparam SHORT = SHORT_USES * BITS, LONG = SHORT + BITS, A = $clog2(LONG);
    localparam [WIDTH-1:0] LOWEST = 1 << (WIDTH - 1);

    reg [WIDTH-1:0] memory[0:2*LONG-1];  // the lowest bit of an address is the bank
    reg [1:0] full, tags;
    reg write_bank, read_bank, frame_tag;

    wire write = in_valid && in_ready;
    wire [A-1:0] write_address;
    wire starts_frame, fills, unused_end, unused_long;
    wire tag = starts_frame ? in_tag : frame_tag;
    assign in_ready = !full[write_bank];

    smnuc_counter #(
        .BLOCKS(BLOCKS), .SHORT_BLOCKS(SHORT_BLOCKS), .SHORT(SHORT), .LONG(LONG), .INDEX_BITS(A)
    ) counter (
        .clk(clk), .reset(reset), .advance(write), .index(write_address),
        .starts_frame(starts_frame), .ends_block(fills), .ends_frame(unused_end),
        .next_is_long(unused_long)
    );

    // The reading side moves as a whole. Its stages are the address, the memory and a register.
    wire enable = !out_valid || out_ready, read = enable && full[read_bank];
    wire [A-1:0] address;
    wire scrambling, ends_use, empties, ends_frame;
    reg [A:0] read_address;
    reg [WIDTH-1:0] stored, item;
    wire item_valid, item_scrambling, item_ends_use, item_ends_frame, item_tag;

    smnuc_air_order #(
        .BITS(BITS), .BLOCKS(BLOCKS), .SHORT_BLOCKS(SHORT_BLOCKS), .SHORT_USES(SHORT_USES),
        .ADDRESS_BITS(A), .ROWS(ROWS), .LONG_ROW(LONG_ROW), .SCRAMBLER(SCRAMBLER), .FILE(FILE)
    ) order (
        .clk(clk), .reset(reset), .advance(read), .address(address), .scrambling(scrambling),
        .ends_use(ends_use), .ends_block(empties), .ends_frame(ends_frame)
    );
    smnuc_delay #(.WIDTH(4), .CYCLES(3)) beside (
        .clk(clk), .reset(reset), .enable(enable), .in_valid(full[read_bank]),
        .in({scrambling, ends_use, ends_frame, tags[read_bank]}), .out_valid(item_valid),
        .out({item_scrambling, item_ends_use, item_ends_frame, item_tag})
    );

    // The lowest prior has no negative, so it counts as the one above it.
    wire [WIDTH-1:0] kept = WIDTH > 1 && item == LOWEST ? item + 1'b1 : item;
    wire [WIDTH-1:0] flipped = WIDTH == 1 || item == LOWEST ? ~item : -item;
    wire [(BITS+1)*WIDTH-1:0] joined = {out, item_scrambling ? flipped : kept};
    wire unused_oldest = &joined[BITS*WIDTH+:WIDTH];
    reg emptied;  // read_address is the last of its bank

    always @(posedge clk) begin
        if (write) begin
            memory[{write_address, write_bank}] <= in;
            frame_tag <= tag;
            if (fills) begin
                full[write_bank] <= 1;
                tags[write_bank] <= tag;
                write_bank <= !write_bank;
            end
        end
        if (enable) begin
            read_address <= {address, read_bank};
            stored <= memory[read_address];
            item <= stored;
            emptied <= read && empties;
            if (read && empties) read_bank <= !read_bank;
            if (emptied) full[read_address[0]] <= 0;
            out_valid <= item_valid && item_ends_use;
            if (item_valid) out <= joined[BITS*WIDTH-1:0];
            {out_tag, out_ends_frame} <= {item_tag, item_ends_frame};
        end
        if (reset) begin
            full <= 0;
            {write_bank, read_bank, emptied, out_valid} <= 0;
        end
    end
endmodule
