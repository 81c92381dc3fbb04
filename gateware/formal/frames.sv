// A frame counts if, and only if, it is whole, new, of this version and ends with the CRC of the rest.
// Nothing is assumed: any bytes, at any pace, cut off anywhere.
module frames (
    input clock, start, valid, reply_advance,
    input [7:0] data,
    input [79:0] bus,
    input [15:0] ring_address,
    output [31:0] ring_word,
    // The frame as this file reads it, for ring.sv. `word` is new in a clock with `offered` or `payload`.
    output offered, good, payload,
    output [31:0] word,
    output reg [15:0] index, words,
    output [15:0] words_before,
    output past_place, in_payload
);
    halfnut$core$host dut (
        .clock, .bus, .frame_start(start), .frame_valid(valid), .frame_data(data), .reply_advance,
        .ring_address, .ring_word
    );
    (* hierconn *) wire \dut.frames.commit , \dut.frames.whole$q ;
    (* hierconn *) wire [1:0] \dut.frames.bytes$q ;
    (* hierconn *) wire [2:0] \dut.frames.part$q , \dut.frames.later_commands$q ;
    (* hierconn *) wire [9:0] \dut.frames.remaining$q ;
    (* hierconn *) wire [15:0] \dut.frames.sequence_number , \dut.frames.new_number$q ;
    (* hierconn *) wire [31:0] \dut.frames.assembled$q , \dut.frames.crc.value ;
    (* hierconn *) wire [191:0] \dut.frames.commands , \dut.frames.new_commands$q ;

    // CRC-32 as IEEE 802.3 defines it: the unreflected polynomial, shifted upward. The gateware shifts
    // downward and looks for a residue; this compares the last four bytes with the CRC of the others.
    function [31:0] divide(input [31:0] remainder, input [7:0] octet);
        divide = remainder;
        for (integer i = 0; i < 8; i = i + 1)
            divide = {divide[30:0], 1'b0} ^ (divide[31] != octet[i] ? 32'h04c11db7 : 32'h0);
    endfunction
    function [31:0] as_sent(input [31:0] remainder);
        for (integer i = 0; i < 32; i = i + 1) as_sent[i] = !remainder[31 - i];
    endfunction

    reg listening = 0, whole = 0;
    reg [12:0] bytes = 0;
    // The remainder now, and 1 to 4 bytes ago.
    reg [31:0] crc0 = ~0, crc1, crc2, crc3, crc4;
    reg [31:0] last_four = 0;
    reg [191:0] commands = 0, good_commands = 0;
    reg [15:0] number, good_number = 0;
    assign word = last_four;

    // The words that have been dealt with, so also the place of `word` in the frame.
    wire [10:0] place = bytes[12:2] - whole;
    wire [15:0] newer_by = word[31:16] - good_number;
    wire arrives = listening && whole;
    wire ends = arrives && place >= 8 && words_before == words;
    assign words_before = place - 8;
    assign past_place = listening && place > 1;
    assign in_payload = listening && place > 7;
    assign offered = arrives && place == 1 && word[31:16] <= 1015;
    assign payload = arrives && place >= 8 && !ends;
    assign good = ends && word == as_sent(crc4);

    always @(posedge clock) begin
        whole <= valid && bytes[1:0] == 3;
        if (valid) begin
            bytes <= bytes + 1;
            last_four <= {data, last_four[31:8]};
            {crc4, crc3, crc2, crc1, crc0} <= {crc3, crc2, crc1, crc0, divide(crc0, data)};
        end
        if (arrives) case (place)
            0: begin
                number <= word[31:16];
                listening <= word[15:0] == {8'd1, "H"} && newer_by >= 1 && newer_by <= 32767;
            end
            1: {words, index, listening} <= {word, offered};
            2, 3, 4, 5, 6, 7: commands <= {word, commands[191:32]};
            default: listening <= !ends;
        endcase
        if (good) {good_number, good_commands} <= {number, commands};
        if (start) {listening, whole, bytes, crc0} <= {1'b1, 1'b0, 13'd0, ~32'd0};
    end

    always @* begin
        commits_only_and_always_when_good: assert (\dut.frames.commit == good);
        number_is_of_last_good_frame: assert (\dut.frames.sequence_number == good_number);
        commands_are_of_last_good_frame: assert (\dut.frames.commands == good_commands);

        takes_a_frame_with_payload: cover (good && words == 1);
        refuses_a_wrong_crc: cover (ends && !good);
    end

    // For the induction: how the gateware's state matches this file's.
    always @* begin
        assert (\dut.frames.crc.value == as_sent(crc0));
        assert (\dut.frames.assembled$q == last_four && \dut.frames.bytes$q == bytes[1:0]);
        assert (\dut.frames.whole$q == whole);
        assert (\dut.frames.part$q == (!listening ? 0 : place < 2 ? place + 1 : place < 8 ? 3 : 4));
        assert (\dut.frames.new_commands$q == commands);
        if (whole) assert (bytes[1:0] == 0);
        if (listening) begin
            assert (place <= 1023);
            if (bytes > 0) assert (crc0 == divide(crc1, last_four[31:24]));
            if (bytes > 1) assert (crc1 == divide(crc2, last_four[23:16]));
            if (bytes > 2) assert (crc2 == divide(crc3, last_four[15:8]));
            if (bytes > 3) assert (crc3 == divide(crc4, last_four[7:0]));
            if (place > 0) assert (\dut.frames.new_number$q == number);
            if (place > 1) assert (words <= 1015);
            if (place > 1) assert (\dut.frames.remaining$q + (place > 7 ? words_before : 0) == words);
            if (place > 1 && place < 8) assert (\dut.frames.later_commands$q == 7 - place);
        end
    end
endmodule
