// Counts a new table of WORDS words into the bank that no frame uses. A reset drops a table that
// is not complete, and keeps the newest one that is.
module smnuc_loader #(
    parameter WORDS = 2,
    parameter INDEX_BITS = 1
) (
    input wire clk,
    input wire reset,
    input wire valid,
    output wire ready,
    output wire write,  // into the bank !newest
    output reg [INDEX_BITS-1:0] index,
    output reg newest,
    input wire read,  // the last stage that reads the table does so now,
    input wire read_bank  // from this bank
);
    localparam integer LAST = WORDS - 1;

    reg in_use;
    wire ends = index == LAST[INDEX_BITS-1:0];

    initial newest = 0;
    assign ready = in_use == newest;
    assign write = valid && ready && !reset;

    always @(posedge clk)
        if (reset) begin
            index <= 0;
            in_use <= newest;
        end else begin
            if (read) in_use <= read_bank;
            if (write) index <= ends ? 0 : index + 1'b1;
            if (write && ends) newest <= !newest;
        end
endmodule
