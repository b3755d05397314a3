// The Gold sequence of TS 38.211 5.2.1, STEP bits at a time. bits[0] is the earliest.
module smnuc_gold #(
    parameter STEP = 1,
    parameter [30:0] X2 = 0  // x2(1600) to x2(1630), the first in bit 0
) (
    input wire clk,
    input wire restart,
    input wire advance,
    output wire [STEP-1:0] bits
);
    localparam [30:0] X1 = 31'h5E485840;  // x1(1600) to x1(1630)

    // A register, followed by the next STEP bits of its sequence.
    function [STEP+30:0] extended(input [30:0] state, input [3:0] taps);
        integer i;
        begin
            extended = {{STEP{1'b0}}, state};
            for (i = 0; i < STEP; i = i + 1) extended[i+31] = ^(extended[i+:4] & taps);
        end
    endfunction

    reg [30:0] x1, x2;
    wire [STEP+30:0] long1 = extended(x1, 4'b1001), long2 = extended(x2, 4'b1111);

    always @(posedge clk)
        if (restart) {x1, x2} <= {X1, X2};
        else if (advance) {x1, x2} <= {long1[STEP+:31], long2[STEP+:31]};

    assign bits = long1[STEP-1:0] ^ long2[STEP-1:0];
endmodule
