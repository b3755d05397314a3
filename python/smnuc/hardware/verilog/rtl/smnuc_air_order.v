// Goes through a frame's bits in their order on air. For each it gives the bit of the scrambling
// sequence, and the bit's address among the rate-matched bits of its code block.
//
// FILE has a row for each slice of the shorter code blocks, and from LONG_ROW of the longer ones:
// {the slice's last channel use, an offset for each position, position 0 lowest}. The address is
// the offset plus the number of the channel use in its block.
module smnuc_air_order #(
    parameter BITS = 2,
    parameter BLOCKS = 1,
    parameter SHORT_BLOCKS = 1,
    parameter SHORT_USES = 1,
    parameter ADDRESS_BITS = 2,
    parameter ROWS = 1,
    parameter LONG_ROW = 0,
    parameter [30:0] SCRAMBLER = 0,
    parameter FILE = ""
) (
    input wire clk,
    input wire reset,
    input wire advance,
    output wire [ADDRESS_BITS-1:0] address,
    output wire scrambling,
    output wire ends_use,
    output wire ends_block,
    output wire ends_frame
);
    localparam A = ADDRESS_BITS;
    localparam ROW_BITS = ROWS > 1 ? $clog2(ROWS) : 1;
    localparam POSITION_BITS = BITS > 1 ? $clog2(BITS) : 1;
    localparam integer LAST_POSITION = BITS - 1, FIRST_LONG = LONG_ROW;

    reg [(BITS+1)*A-1:0] rows[0:ROWS-1];
    initial if (FILE != "") $readmemh(FILE, rows);

    reg [ROW_BITS-1:0] row;
    reg [POSITION_BITS-1:0] position;
    wire [(BITS+1)*A-1:0] slice = rows[row];
    wire [A-1:0] use_index, offset;
    wire last_use, last_use_of_frame, next_is_long, unused_start;

    smnuc_counter #(
        .BLOCKS(BLOCKS), .SHORT_BLOCKS(SHORT_BLOCKS), .SHORT(SHORT_USES), .LONG(SHORT_USES + 1),
        .INDEX_BITS(A)
    ) uses (
        .clk(clk), .reset(reset), .advance(advance && ends_use), .index(use_index),
        .starts_frame(unused_start), .ends_block(last_use), .ends_frame(last_use_of_frame),
        .next_is_long(next_is_long)
    );
    smnuc_gold #(.X2(SCRAMBLER)) scrambler (
        .clk(clk), .restart(reset || (advance && ends_frame)), .advance(advance), .bits(scrambling)
    );
    smnuc_select #(.WIDTH(A), .COUNT(BITS), .INDEX_BITS(POSITION_BITS)) offsets (
        .in(slice[BITS*A-1:0]), .index(position), .out(offset)
    );

    assign address = offset + use_index;
    assign ends_use = position == LAST_POSITION[POSITION_BITS-1:0];
    assign ends_block = ends_use && last_use;
    assign ends_frame = ends_use && last_use_of_frame;

    always @(posedge clk)
        if (reset) begin
            {row, position} <= 0;
        end else if (advance) begin
            position <= ends_use ? 0 : position + 1'b1;
            if (ends_use && use_index == slice[BITS*A+:A])
                row <= !last_use ? row + 1'b1 : next_is_long ? FIRST_LONG[ROW_BITS-1:0] : 0;
        end
endmodule
