// Clocks a verilated Ethernet board, and plays its PHY. wire.py declares the same functions.
#include <cstdint>

#include "Vboard.h"
#include "verilated.h"

struct Card {
    VerilatedContext context;
    Vboard* board;
    uint64_t ns = 0;
};

extern "C" Card* card_open() {
    Card* card = new Card;
    card->context.threads(1);
    card->board = new Vboard(&card->context);
    return card;
}

extern "C" void card_close(Card* card) {
    delete card->board;
    delete card;
}

// One period of the PHY's 125 MHz. Both ways a byte has 0x100 added, and 0 is an idle wire.
extern "C" int card_exchange(Card* card, int incoming) {
    Vboard& board = *card->board;
    int outgoing = 0;
    for (int shift : {0, 4}) {
        board.pin_rx_control_0 = incoming >> 8;
        board.pin_rx_data_0 = incoming >> shift & 1;
        board.pin_rx_data_1 = incoming >> (shift + 1) & 1;
        board.pin_rx_data_2 = incoming >> (shift + 2) & 1;
        board.pin_rx_data_3 = incoming >> (shift + 3) & 1;
        board.pin_oscillator_0 = (card->ns += 4) / 10 % 2;
        board.eval();
        board.pin_rx_clock_0 = shift == 0;
        board.eval();
        const int nibble =
            board.pin_tx_data_0 | board.pin_tx_data_1 << 1 | board.pin_tx_data_2 << 2 | board.pin_tx_data_3 << 3;
        if (board.pin_tx_control_0) outgoing |= 0x100 | nibble << shift;
    }
    return outgoing;
}

extern "C" int card_drives_anything(Card* card) { return DRIVEN_PINS; }
