// At an axis's two pins, in all three modes, the drive's timing holds and the pins show the steps counted.
// Nothing is assumed: any travel, any bus traffic. A change of the drive's settings starts the timing anew.
module axis (input clock, latch, input [79:0] bus);
    localparam STEP_DIRECTION = 0, UP_DOWN = 1, QUADRATURE = 2;
    wire step, dir;
    `BLOCK dut (.clock, .bus, .latch, .step, .dir);
    (* hierconn *) wire \dut.reverse.value , \dut.generator.turned_last$q , \dut.generator.step ,
        \dut.generator.clear , \dut.overrun ;
    (* hierconn *) wire [1:0] \dut.mode.value ;
    (* hierconn *) wire [11:0] \dut.timing$0.value , \dut.timing$1.value , \dut.timing$2.value ,
        \dut.timing$3.value , \dut.generator.quiet$q ;
    (* hierconn *) wire [31:0] \dut.steps_port.live , \dut.travel.value ;
    (* hierconn *) wire [43:0] \dut.generator.owed$q ;
    wire [12:0] high = \dut.timing$0.value , low = \dut.timing$1.value ;
    wire [12:0] setup = \dut.timing$2.value , hold = \dut.timing$3.value ;
    wire [1:0] mode = \dut.mode.value ;
    wire reverse = \dut.reverse.value ;
    wire [31:0] count = \dut.steps_port.live ;

    // The pins trail the settings, so those must have stood for two clocks.
    wire [54:0] settings = {high, low, setup, hold, mode, reverse};
    reg [54:0] settings1 = 0, settings2 = 0;
    reg [1:0] age = 0;
    wire steady = age == 2 && settings == settings1 && settings1 == settings2;

    reg last_step = 0, last_dir = 0;
    wire pulse = mode == UP_DOWN ? step || dir : step;
    wire last_pulse = mode == UP_DOWN ? last_step || last_dir : last_step;
    wire rises = pulse && !last_pulse, falls = !pulse && last_pulse;
    wire turns = dir != last_dir, any_edge = turns || step != last_step;

    // The clocks for which a level had stood before this one, and with it. They stop at their top.
    function [12:0] stood(input changed, input [12:0] earlier);
        stood = !steady ? 8191 : changed ? 1 : earlier + (earlier != 8191);
    endfunction
    reg [12:0] pulse_clocks, dir_clocks, edge_clocks;
    wire [12:0] pulse_now = stood(rises || falls, pulse_clocks), dir_now = stood(turns, dir_clocks);
    wire [12:0] edge_now = stood(any_edge, edge_clocks);

    // What a drive makes of the pins.
    wire [1:0] turned = {dir, step ^ dir} - {last_dir, last_step ^ last_dir};
    wire moves = mode == QUADRATURE ? any_edge : rises;
    wire forward = mode == QUADRATURE ? turned == 1 : mode == UP_DOWN ? step : dir;
    reg [31:0] count1 = 0, count2 = 0;

    // Steps sent and owed, with the 27 fraction bits of a clock's travel.
    wire [43:0] position = {count[16:0], 27'd0} + \dut.generator.owed$q ;
    reg [43:0] commanded;
    reg running = 0;

    always @(posedge clock) begin
        age <= age + (age != 2);
        {settings2, settings1, count2, count1} <= {settings1, settings, count1, count};
        {last_step, last_dir} <= {step, dir};
        {pulse_clocks, dir_clocks, edge_clocks} <= {pulse_now, dir_now, edge_now};
        commanded <= position + {{12{\dut.travel.value [31]}}, \dut.travel.value };
        running <= !\dut.overrun && !\dut.generator.clear ;
    end

    always @* if (steady) begin
        pins_show_the_count: assert (count1 == (!moves ? count2 : forward != reverse ? count2 + 1 : count2 - 1));
        if (running) no_travel_is_lost: assert (position == commanded);
        if (mode == QUADRATURE) begin
            one_pin_at_a_time: assert (turned != 2);
            if (any_edge) edges_a_period_apart: assert (edge_clocks >= high + low);
            quadrature_runs_backward: cover (turned == 3 && edge_clocks == 4 && high == 2 && low == 2);
        end else begin
            if (falls) pulse_long_enough: assert (pulse_clocks >= high);
            if (rises) gap_long_enough: assert (pulse_clocks >= low);
            if (mode == UP_DOWN) begin
                never_both_ways: assert (!(step && dir) && !(pulse && last_pulse && turns));
                pulses_on_second_pin: cover (falls && last_dir && pulse_clocks == 2 && high == 2);
            end else begin
                if (rises) direction_set_up: assert (dir_clocks >= setup);
                if (turns) direction_held: assert (!pulse && !last_pulse && pulse_clocks >= hold);
                steps_at_the_set_up_time: cover (rises && dir_clocks == 3 && setup == 3);
                turns_at_the_hold_time: cover (turns && pulse_clocks == 3 && hold == 3);
            end
        end
    end

    // For the induction: the generator's one timer, a clock late like the pins, is never ahead of these three.
    reg [12:0] quiet = 0;
    reg turned_last = 0, pulsing = 0;
    always @(posedge clock) begin
        quiet <= \dut.generator.quiet$q ;
        {turned_last, pulsing} <= {\dut.generator.turned_last$q , \dut.generator.step };
    end
    always @* begin
        assert (age <= 2 && !(\dut.generator.turned_last$q && \dut.generator.step ));
        if (mode == QUADRATURE) assert (edge_now >= (pulsing ? quiet : turned_last ? high + low : high + quiet));
        else assert (pulse_now >= quiet && (!turned_last || pulse_now >= low));
        if (mode != QUADRATURE && mode != UP_DOWN) assert (dir_now >= (turned_last ? quiet : setup));
    end
endmodule
