// Item `index` of COUNT. Written as in[index*WIDTH+:WIDTH], it would cost a multiplier in Yosys.
module smnuc_select #(
    parameter WIDTH = 1,
    parameter COUNT = 2,
    parameter INDEX_BITS = 1
) (
    input wire [COUNT*WIDTH-1:0] in,
    input wire [INDEX_BITS-1:0] index,
    output wire [WIDTH-1:0] out
);
    localparam integer ITEMS = 1 << INDEX_BITS;

    wire [WIDTH-1:0] items[0:ITEMS-1];

    genvar i;
    generate
        for (i = 0; i < ITEMS; i = i + 1) begin : item
            assign items[i] = in[i%COUNT*WIDTH+:WIDTH];
        end
    endgenerate

    assign out = items[index];
endmodule
