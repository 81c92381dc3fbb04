// ECP5 cells for simulating a netlist, where Yosys has no model or a slow one.
// builder/netlist.py joins the one-bit ports of DP16KD and MULT18X18D into these buses, and refuses other modes.
module LUT4 #(parameter [15:0] INIT = 0) (input A, B, C, D, output Z);
    assign Z = INIT >> {D, C, B, A};
endmodule

module multiplier (input [17:0] A, B, input SIGNEDA, SIGNEDB, output [35:0] P);
    assign P = $signed({SIGNEDA && A[17], A}) * $signed({SIGNEDB && B[17], B});
endmodule

// Port A writes, or only reads; port B reads or is off. At 36 bits each borrows the other's data pins.
module block_ram #(parameter WIDTH = 18, parameter [18431:0] INIT = 0) (
    input CLKA, CEA, WEA, RSTA, CLKB, CEB, RSTB,
    input [13:0] ADA, ADB,
    input [17:0] DIA, DIB,
    output [17:0] DOA, DOB
);
    localparam LOW = WIDTH == 36 ? 5 : WIDTH == 18 ? 4 : WIDTH == 9 ? 3 : WIDTH / 2;
    // Nine bits are a lane. From 18 bits up, the low address pins enable the lanes.
    localparam LANES = WIDTH < 18 ? 1 : WIDTH / 9, LANE_BITS = WIDTH / LANES;
    reg [WIDTH - 1:0] words [0:(16384 >> LOW) - 1];
    reg [35:0] read_a = 0, read_b = 0;
    wire [35:0] written = {DIB, DIA};

    // Narrower words skip the ninth bit of each lane.
    integer i;
    initial if (INIT != 0) for (i = 0; i < 16384 >> LOW; i = i + 1)
        words[i] = INIT[i * WIDTH + (WIDTH < 9 ? i * WIDTH / 8 : 0) +: WIDTH];

    integer lane;
    always @(posedge CLKA) if (CEA) begin
        read_a <= RSTA ? 0 : words[ADA[13:LOW]];
        for (lane = 0; lane < LANES; lane = lane + 1) if (WEA && (LANES == 1 || ADA[lane]))
            words[ADA[13:LOW]][lane * LANE_BITS +: LANE_BITS] <= written[lane * LANE_BITS +: LANE_BITS];
    end
    always @(posedge CLKB) if (CEB) read_b <= RSTB ? 0 : words[ADB[13:LOW]];
    assign {DOB, DOA} = WIDTH == 36 ? read_b : {read_b[17:0], read_a[17:0]};
endmodule
