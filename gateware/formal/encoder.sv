// From an encoder's pins to its count. Nothing is assumed: any levels, any settings, changing at any time.
module encoder (input clock, a, b, input [79:0] bus);
    wire illegal;
    `BLOCK dut (.clock, .bus, .a, .b, .illegal);
    (* hierconn *) wire \dut.reverse.value , \dut.pulses.value , \dut.a_filter.level , \dut.b_filter.level ;
    (* hierconn *) wire [7:0] \dut.filter.value , \dut.a_filter.run$q , \dut.b_filter.run$q ;
    (* hierconn *) wire [31:0] \dut.count_port.live ;
    wire [7:0] longest_glitch = \dut.filter.value ;
    wire clean_a = \dut.a_filter.level , clean_b = \dut.b_filter.level ;
    filtered line_a (.clock, .longest_glitch, .pin(a), .level(clean_a), .run(\dut.a_filter.run$q ));
    filtered line_b (.clock, .longest_glitch, .pin(b), .level(clean_b), .run(\dut.b_filter.run$q ));

    // With A leading, the lines run through the Gray code of the position's two low bits.
    wire [1:0] phase = {clean_b, clean_a ^ clean_b};
    reg [1:0] last_phase = 0;
    reg last_a = 0;
    reg [31:0] position = 0;
    wire [1:0] moved = \dut.reverse.value ? last_phase - phase : phase - last_phase;
    always @(posedge clock) begin
        {last_phase, last_a} <= {phase, clean_a};
        if (\dut.pulses.value ) position <= position + (clean_a && !last_a);
        else if (moved == 1) position <= position + 1;
        else if (moved == 3) position <= position - 1;
    end

    always @* begin
        count_is_the_position: assert (\dut.count_port.live == position);
        a_jump_is_flagged: assert (illegal == (moved == 2 && !\dut.pulses.value ));

        counts_a_whole_cycle: cover (position == 4 && !\dut.pulses.value );
        counts_below_zero: cover (position == -2);
        flags_a_jump: cover (illegal);
    end
endmodule

// A level follows its pin, two clocks late, exactly when the pin has differed for longer than a glitch.
module filtered (input clock, pin, level, input [7:0] longest_glitch, run);
    reg [1:0] synchronised = 0;
    reg expected = 0;
    reg [8:0] differed_before = 0;
    wire [8:0] differed = synchronised[1] == expected ? 0 : differed_before + 1;
    always @(posedge clock) begin
        synchronised <= {synchronised[0], pin};
        differed_before <= differed;
        if (differed > longest_glitch) {expected, differed_before} <= {synchronised[1], 9'd0};
    end

    always @* begin
        passes_edges_and_no_glitches: assert (level == expected);
        ignores_a_glitch: cover (differed_before == 2 && differed == 0);
        assert (run == differed_before);
    end
endmodule
