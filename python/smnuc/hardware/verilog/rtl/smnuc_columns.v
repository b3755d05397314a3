// After `start`, gives the channel of each of the table's antennas in turn, one a clock.
// With HOP that is the channel through the hopper.
module smnuc_columns #(
    parameter NT = 2,
    parameter NR = 1,
    parameter W = 12,
    parameter HOP = 0,
    parameter PHASES_FILE = "",
    parameter TAG_BITS = 1
) (
    input wire clk,
    input wire reset,
    input wire start,
    input wire ends_frame,
    input wire [NR*NT*2*W-1:0] h,
    input wire [TAG_BITS-1:0] tag,
    output wire out_valid,
    output wire out_last,
    output wire [NR*2*W-1:0] column,
    output wire [TAG_BITS-1:0] out_tag
);
    localparam ANTENNA_BITS = NT > 1 ? $clog2(NT) : 1;
    localparam integer LAST = NT - 1;

    reg busy;
    reg [ANTENNA_BITS-1:0] count, antenna;
    reg [NR*NT*2*W-1:0] held;
    reg [TAG_BITS-1:0] held_tag;
    wire [ANTENNA_BITS-1:0] shift;
    wire last = count == LAST[ANTENNA_BITS-1:0];

    always @(posedge clk) begin
        if (start) begin
            {busy, held, held_tag, antenna} <= {1'b1, h, tag, shift};
            count <= 0;
        end else if (busy) begin
            busy <= !last;
            count <= count + 1'b1;
            antenna <= antenna == LAST[ANTENNA_BITS-1:0] ? 0 : antenna + 1'b1;
        end
        if (reset) busy <= 0;
    end

    smnuc_delay #(.WIDTH(TAG_BITS + 1), .CYCLES(HOP != 0 ? 5 : 1)) beside (
        .clk(clk), .reset(reset), .enable(1'b1), .in_valid(busy), .in({last, held_tag}),
        .out_valid(out_valid), .out({out_last, out_tag})
    );

    wire [NR*2*W-1:0] picked;
    genvar r;
    generate
        for (r = 0; r < NR; r = r + 1) begin : pick
            wire [2*W-1:0] own;
            reg [2*W-1:0] value;
            smnuc_select #(.WIDTH(2 * W), .COUNT(NT), .INDEX_BITS(ANTENNA_BITS)) of_antenna (
                .in(held[r*NT*2*W+:NT*2*W]), .index(antenna), .out(own)
            );
            always @(posedge clk) if (busy) value <= own;
            assign picked[r*2*W+:2*W] = value;
        end
        if (HOP != 0) begin : hopper
            wire [6*NT-1:0] phases;
            reg [6*NT-1:0] held_phases;
            reg [5:0] phase;

            always @(posedge clk) begin
                if (start) held_phases <= phases;
                else if (busy) held_phases <= held_phases >> 6;
                if (busy) phase <= held_phases[5:0];
            end

            smnuc_hopping #(.NT(NT), .ANTENNA_BITS(ANTENNA_BITS)) hopping (
                .clk(clk), .restart(reset || (start && ends_frame)), .advance(start),
                .shift(shift), .phases(phases)
            );
            for (r = 0; r < NR; r = r + 1) begin : turn
                smnuc_rotate #(.W(W), .FILE(PHASES_FILE)) rotate (
                    .clk(clk), .enable(1'b1), .in(picked[r*2*W+:2*W]), .phase(phase),
                    .out(column[r*2*W+:2*W])
                );
            end
        end else begin : direct
            wire unused_inputs = |{ends_frame, PHASES_FILE};
            assign shift = 0;
            assign column = picked;
        end
    endgenerate
endmodule
