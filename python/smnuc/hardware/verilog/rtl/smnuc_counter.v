// Counts through the code blocks of a frame. The shorter ones come first (TS 38.212 5.4.2.1).
module smnuc_counter #(
    parameter BLOCKS = 1,
    parameter SHORT_BLOCKS = 1,
    parameter SHORT = 1,  // the items of a shorter block
    parameter LONG = 2,
    parameter INDEX_BITS = 1
) (
    input wire clk,
    input wire reset,
    input wire advance,
    output reg [INDEX_BITS-1:0] index,  // within the block
    output reg starts_frame,
    output reg ends_block,
    output wire ends_frame,
    output wire next_is_long
);
    localparam BLOCK_BITS = $clog2(BLOCKS + 1);
    localparam integer LAST_BLOCK = BLOCKS - 1, LAST_SHORT = SHORT_BLOCKS - 1;
    localparam integer SHORT_END = SHORT - 2, LONG_END = LONG - 2;

    reg [BLOCK_BITS-1:0] block;
    reg is_long;
    wire is_last = block == LAST_BLOCK[BLOCK_BITS-1:0];

    assign ends_frame = ends_block && is_last;
    assign next_is_long = !is_last && (is_long || block == LAST_SHORT[BLOCK_BITS-1:0]);

    always @(posedge clk)
        if (reset) begin
            {index, block, is_long} <= 0;
            starts_frame <= 1;
            ends_block <= SHORT == 1;
        end else if (advance) begin
            starts_frame <= ends_frame;
            if (ends_block) begin
                index <= 0;
                block <= is_last ? 0 : block + 1'b1;
                is_long <= next_is_long;
                ends_block <= SHORT == 1 && !next_is_long;
            end else begin
                index <= index + 1'b1;
                ends_block <= index == (is_long ? LONG_END[INDEX_BITS-1:0]
                                                : SHORT_END[INDEX_BITS-1:0]);
            end
        end
endmodule
