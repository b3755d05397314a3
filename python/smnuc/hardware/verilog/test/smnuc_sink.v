// Compares a stream with the words of a file, from `first` after a reset. It also fails if a word
// changes or is withdrawn while it waits. With the plusarg DUMP it prints each word instead.
module smnuc_sink #(
    parameter WIDTH = 8,
    parameter WORDS = 1,
    parameter FILE = "",
    parameter [31:0] SEED = 1
) (
    input wire clk,
    input wire reset,
    input wire stalls,
    input wire sleeps,
    input wire [31:0] first,
    output reg [31:0] received,
    input wire valid,
    output wire ready,
    input wire [WIDTH-1:0] data
);
    reg [WIDTH-1:0] words[0:WORDS-1];
    reg dumps, waited;
    reg [WIDTH-1:0] offered;
    wire stall;

    initial begin
        $readmemh(FILE, words);
        dumps = $test$plusargs("DUMP") != 0;
    end

    smnuc_stalls #(.SEED(SEED)) pattern (.clk(clk), .enable(stalls), .stall(stall));
    assign ready = !stall && !sleeps;

    always @(posedge clk)
        if (reset) begin
            received <= first;
            waited <= 0;
        end else if (waited && (valid !== 1 || data !== offered)) begin
            $display("FAIL: word %0d of %0s changed before it was taken", received, FILE);
            $finish;
        end else if (valid !== 0) begin
            waited <= !ready;
            offered <= data;
            if (ready) begin
                received <= received + 1;
                if (dumps) begin
                    $display("%0s %0d %h", FILE, received, data);
                end else if (received >= WORDS || valid !== 1 || data !== words[received]) begin
                    $display("FAIL: word %0d of %0s is %h, but the core gave %h", received, FILE,
                             words[received], data);
                    $finish;
                end
            end
        end
endmodule
