// The ring loses, repeats and reorders nothing: from a frame's bytes to the kernel's read port.
//
// The solver picks any index. For as long as that lies between tail and head, reading it gives the word
// that a good frame sent for it; and the head moves by exactly the payloads that start at it and fit.
module ring (input clock, start, valid, reply_advance, input [7:0] data, input [79:0] bus);
    localparam [15:0] SIZE = 1 << `RING_BITS;
    (* anyconst *) reg [15:0] watched;

    wire offered, good, payload, past_place, in_payload;
    wire [31:0] word, ring_word;
    wire [15:0] index, words, words_before;
    frames link (.ring_address(watched), .*);
    (* hierconn *) wire \link.dut.ring.open$q ;
    (* hierconn *) wire [15:0] \link.dut.ring.head , \link.dut.ring.written$q , \link.dut.tail.value ,
        \link.dut.frame_tail$q ;
    wire [15:0] tail = \link.dut.tail.value ;

    reg [15:0] head = 0, last_tail = 0, last_head = 0, tail_at_start = 0;
    reg taken, was_stored = 0, was_staged = 0;
    reg [31:0] staged_word, stored_word, last_staged_word, last_stored_word;

    // Indices wrap, so all are compared as distances.
    wire [15:0] held = head - tail_at_start, freed = tail - tail_at_start, watched_at = watched - tail_at_start;
    wire [15:0] beyond_head = watched - head;
    wire [15:0] received = in_payload ? words_before : 0;
    wire stored = watched_at < held;
    wire staged = past_place && taken && beyond_head < received;

    always @(posedge clock) begin
        {last_tail, last_head} <= {tail, head};
        if (start) tail_at_start <= tail;
        if (offered) taken <= word[15:0] == head && held + word[31:16] <= SIZE;
        if (payload && index + words_before == watched) staged_word <= word;
        if (good && taken) begin
            head <= head + words;
            if (beyond_head < words) stored_word <= staged_word;
        end
        {was_stored, last_stored_word, was_staged, last_staged_word} <= {stored, stored_word, staged, staged_word};
    end

    wire [15:0] tail_moved = tail - last_tail, was_readable = last_head - last_tail;
    wire [15:0] readable = head - tail, watched_from_tail = watched - tail;
    always @* begin
        // The kernel's side of the bargain: its tail only moves forward, and never past the head.
        assume (tail_moved <= was_readable);

        head_counts_the_words_taken: assert (\link.dut.ring.head == head);
        never_overfull: assert (readable <= SIZE);
        all_from_tail_to_head_is_stored: assert (stored || watched_from_tail >= readable);
        if (was_stored) reads_what_was_sent: assert (ring_word == last_stored_word);

        reads_a_word: cover (was_stored && ring_word == 32'h12345678);
        refuses_a_misplaced_payload: cover (good && !taken && words > 0);
`ifdef FROM_ANY_STATE
        fills_up: cover (good && taken && words > 0 && readable + words == SIZE);
        refuses_what_does_not_fit: cover (good && !taken && index == head);
        index_wraps: cover (head < last_head);
`endif
    end

    // For the induction.
    wire [15:0] last_freed = last_tail - tail_at_start, last_held = last_head - tail_at_start;
    always @* begin
        assert (\link.dut.frame_tail$q == tail_at_start);
        assert (held <= SIZE && last_freed <= last_held && last_held <= held);
        if (past_place) assert (\link.dut.ring.open$q == taken);
        if (past_place && taken) begin
            assert (index == head && held + words <= SIZE);
            assert (\link.dut.ring.written$q == head + received);
        end
        if (was_staged) assert (ring_word == last_staged_word);
        // Not needed, but they spare the solver minutes.
        assert (!(stored && staged));
        if (stored) assert (was_stored ? stored_word == last_stored_word : was_staged && stored_word == last_staged_word);
        if (stored && payload && taken) assert (\link.dut.ring.written$q % SIZE != watched % SIZE);
    end
endmodule
