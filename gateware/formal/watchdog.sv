// In the whole core, whatever its microcode does, the kernel's "host is silent" flag is up 500 ms after the
// last good frame, stays up until the next, and is never up before 499.9 ms. Nothing is assumed.
module watchdog (
    input clock, frame_start, frame_valid, reply_advance, enc_z,
    input [7:0] frame_data, enc_a, enc_b,
    input [63:0] inputs
);
    localparam LATEST = `CLOCK_HZ / 2, EARLIEST = LATEST - `CLOCK_HZ / 10000;
    halfnut$core dut (.clock, .frame_start, .frame_valid, .frame_data, .reply_advance, .enc_a, .enc_b, .enc_z, .inputs);
    (* hierconn *) wire \dut.host.frames.commit ;
    (* hierconn *) wire [10:0] \dut.sequencer.clock_in_tick ;
    (* hierconn *) wire [15:0] \dut.host.watchdog.ticks$q ;
    (* hierconn *) wire [31:0] \dut.flags_port.live ;
    wire good_frame = \dut.host.frames.commit , silent = \dut.flags_port.live [0];

    reg [26:0] quiet_clocks = 0;
    reg [10:0] first_clock_in_tick = 0;
    reg was_silent = 0, was_fed = 0;
    always @(posedge clock) begin
        {was_silent, was_fed} <= {silent, good_frame};
        if (quiet_clocks < LATEST) quiet_clocks <= quiet_clocks + 1;
        if (good_frame) {quiet_clocks, first_clock_in_tick} <= {27'd0, \dut.sequencer.clock_in_tick + 11'd1};
    end

    always @* begin
        if (quiet_clocks >= LATEST) fires_in_time: assert (silent);
        if (quiet_clocks < EARLIEST) never_fires_early: assert (!silent);
        if (was_silent && !was_fed) stays_up: assert (silent);
`ifdef FROM_ANY_STATE
        fires: cover (silent && !was_silent && !$initstate);
        a_frame_ends_it: cover (!silent && was_silent && !$initstate);
`endif
    end

    // For the induction.
    always @* begin
        if (silent) assert (quiet_clocks >= EARLIEST);
        else assert ({\dut.host.watchdog.ticks$q , \dut.sequencer.clock_in_tick } == quiet_clocks + first_clock_in_tick);
        assert (quiet_clocks <= LATEST);
    end
endmodule
