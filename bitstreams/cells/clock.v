// The ECP5's PLL, for simulation: the test drives the oscillator pin at the core's own rate.
module EHXPLLL (input CLKI, CLKFB, RST, STDBY, output CLKOP, LOCK);
    parameter CLKI_DIV = 1, CLKFB_DIV = 1, CLKOP_DIV = 1, CLKOP_CPHASE = 0, CLKOP_ENABLE = "", FEEDBK_PATH = "";
    reg [5:0] clocks = 0;
    always @(posedge CLKI) if (!LOCK) clocks <= clocks + 1;
    assign LOCK = clocks[5];
    assign CLKOP = CLKI;
endmodule

module DCCA (input CLKI, CE, output CLKO);
`ifdef CLOCK_FROM_THE_START
    assign CLKO = CLKI;
`else
    reg enabled = 0;
    always @(negedge CLKI) enabled <= CE;
    assign CLKO = CLKI && enabled;
`endif
endmodule
