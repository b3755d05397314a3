// The hopping sequence. In this channel use the table's antenna k is sent from antenna
// (k + shift) mod NT, turned by phases[6 k +: 6] 64ths of a turn.
module smnuc_hopping #(
    parameter NT = 2,
    parameter ANTENNA_BITS = 1
) (
    input wire clk,
    input wire restart,
    input wire advance,
    output reg [ANTENNA_BITS-1:0] shift,
    output wire [6*NT-1:0] phases
);
    localparam integer LAST = NT - 1;
    localparam [30:0] X2 = 31'h78383844;  // of c_init = 2^14

    wire [6*NT-1:0] bits;
    smnuc_gold #(.STEP(6 * NT), .X2(X2)) gold (
        .clk(clk), .restart(restart), .advance(advance), .bits(bits)
    );

    genvar k;
    generate
        for (k = 0; k < NT; k = k + 1) begin : antenna
            wire [5:0] own = bits[6*k+:6];  // the earliest is the most significant
            assign phases[6*k+:6] = {own[0], own[1], own[2], own[3], own[4], own[5]};
        end
    endgenerate

    always @(posedge clk)
        if (restart) shift <= 0;
        else if (advance) shift <= shift == LAST[ANTENNA_BITS-1:0] ? 0 : shift + 1'b1;
endmodule
