// Checks the hopper's memory against its formula. The rounding of a sample can hide its low bits.
`include "smnuc_settings.vh"

module smnuc_phase_check;
    localparam W = `SMNUC_WORD_LENGTH;

    reg [2*W+3:0] turns[0:63];
    integer phase, cosine, sine;

    initial
        if (`SMNUC_HOP != 0) begin
            $readmemh("mem/phases.mem", turns);
            for (phase = 0; phase < 64; phase = phase + 1) begin
                cosine = $rtoi($floor($cos(phase * $atan(1.0) / 8) * (1 << W) + 0.5));
                sine = $rtoi($floor($sin(phase * $atan(1.0) / 8) * (1 << W) + 0.5));
                if (turns[phase] !== {cosine[W+1:0], sine[W+1:0]}) begin
                    $display("FAIL: word %0d of mem/phases.mem is not its cosine and sine", phase);
                    $finish;
                end
            end
        end
endmodule
