// Turns {re, im} by 64ths of a turn in four clocks, rounds half up, and saturates.
// FILE holds {cos, sin} of each phase, in W + 2 bits with W fraction bits.
module smnuc_rotate #(
    parameter W = 12,
    parameter FILE = ""
) (
    input wire clk,
    input wire enable,
    input wire [2*W-1:0] in,
    input wire [5:0] phase,
    output reg [2*W-1:0] out
);
    localparam signed [2*W+1:0] HALF = 1 << (W - 1);

    reg [2*W+3:0] turns[0:63];
    initial if (FILE != "") $readmemh(FILE, turns);

    function [W-1:0] saturated(input [W+1:0] value);
        if (&value[W+1:W-1] || ~|value[W+1:W-1]) saturated = value[W-1:0];
        else saturated = {value[W+1], {W - 1{!value[W+1]}}};
    endfunction

    reg signed [W-1:0] re, im;
    reg signed [W+1:0] cosine, sine;
    reg signed [2*W+1:0] re_cos, im_sin, re_sin, im_cos, new_re, new_im;
    wire unused_fractions = &{new_re[W-1:0], new_im[W-1:0]};

    always @(posedge clk)
        if (enable) begin
            {re, im} <= in;
            {cosine, sine} <= turns[phase];
            re_cos <= re * cosine;
            im_sin <= im * sine;
            re_sin <= re * sine;
            im_cos <= im * cosine;
            new_re <= re_cos - im_sin + HALF;
            new_im <= re_sin + im_cos + HALF;
            out <= {saturated(new_re[W+:W+2]), saturated(new_im[W+:W+2])};
        end
endmodule
