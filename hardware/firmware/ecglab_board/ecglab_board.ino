// ecglab's firmware, for an Arduino Uno R3, classic Nano, Mega 2560 or Pro Mini. It needs no library.
//
// SAFETY: while electrodes are on a body, the board and everything wired to it run on batteries.
// Take the electrodes off before you upload. Read hardware/README.md first. This is not a medical device.
//
// A timer starts each conversion, so the rate does not depend on what loop() does. Samples wait in a ring
// buffer, and loop() sends them in the frames that PROTOCOL.md describes.

// ---- The board ----

#if defined(__LGT8F__) || defined(__LGT8FX8P__) || defined(__LGT8FX8E__) || defined(ARDUINO_AVR_LARDU_328E)
// These copies compile as an ATmega328P, but their converter has 12 bits and works differently.
#error "The LGT8F328P is not supported. Use a board with a real ATmega328P, such as the Uno R3."
#elif !defined(__AVR_ATmega328P__) && !defined(__AVR_ATmega2560__)
#error "This board is not supported. Use an Arduino Uno R3, classic Nano, Mega 2560 or Pro Mini (ATmega328P)."
#elif defined(ARDUINO_AVR_PRO) && F_CPU == 8000000L
#define SUPPLY_MV 3300  // the 3.3 V Pro Mini
#elif F_CPU == 16000000L
#define SUPPLY_MV 5000
#else
#error "This board's supply voltage is not known. Use a 5 V board at 16 MHz, or the 3.3 V Pro Mini."
#endif

#include <util/crc16.h>

// ---- Settings ----

const uint16_t RATE_HZ = 250;   // 100 to 1000, such as 250, 300, 360 or 500
const uint32_t BAUD = 9600;     // an HC-05 comes set to 9600, which carries up to 300 Hz; else use 115200
                                // (57600 on a 3.3 V Pro Mini)
const bool PLAIN_TEXT = false;  // true: a number a line, for the Serial Plotter; needs BAUD = 115200

// With GAIN = 0 the computer records counts. Give the front end's gain and resting output to get millivolts:
// 1100 and 1650 for an AD8232 module with SparkFun's values, 498 and 2500 for the discrete front end.
const uint16_t GAIN = 0;
const uint16_t REST_MV = 2500;

const uint8_t ECG_PIN = A0;
const uint8_t LEAD_OFF_PLUS_PIN = 10;   // the AD8232's LO+; with no AD8232, connect it to GND
const uint8_t LEAD_OFF_MINUS_PIN = 11;  // its LO-; likewise

// ---- The protocol ----

const uint8_t VERSION = 1, BITS = 10, SAMPLES_PER_FRAME = 10;
const uint16_t REFERENCE_MV = SUPPLY_MV, LEAD_OFF_PLUS = 0x8000, LEAD_OFF_MINUS = 0x4000;

struct __attribute__((packed)) Data {
  uint32_t counter;  // samples taken before these
  uint16_t words[SAMPLES_PER_FRAME];
};

struct __attribute__((packed)) Info {
  uint8_t version;
  uint16_t rate;
  uint8_t bits;
  uint16_t zero;
  uint32_t nanovolts;  // for each count, at the skin
};

const Info INFO = {
  VERSION, RATE_HZ, BITS, uint16_t((REST_MV * 1024UL + REFERENCE_MV / 2) / REFERENCE_MV),
  GAIN ? uint32_t(REFERENCE_MV * 1e6 / 1024 / max(GAIN, 1) + 0.5) : 0,
};

const uint8_t WRAPPING = 5;  // two bytes of sync, the kind, and two of CRC
const uint32_t BYTES_PER_SECOND =
  PLAIN_TEXT ? 6UL * RATE_HZ : (sizeof(Data) + WRAPPING) * RATE_HZ / SAMPLES_PER_FRAME + sizeof(Info) + WRAPPING;

static_assert(RATE_HZ >= 100 && RATE_HZ <= 1000, "RATE_HZ must be from 100 to 1000.");
// A byte takes 10 bits on the wire. Half a bit more leaves room for a clock that is a little off.
static_assert(BYTES_PER_SECOND * 21 / 2 <= BAUD,
              "BAUD is too low for this RATE_HZ. Set BAUD = 115200, or 57600 on a 3.3 V Pro Mini.");
// The nearest that an 8 MHz clock comes to 115200 baud is 3.5 % too slow, which garbles bytes.
static_assert(F_CPU > 8000000L || BAUD <= 57600, "BAUD is too high for a 3.3 V Pro Mini. Set BAUD = 57600.");

// ---- Sampling, in interrupts ----

const uint8_t RING_FRAMES = 16;
Data ring[RING_FRAMES];
volatile uint8_t filling = 0;  // only the interrupt moves this
volatile uint8_t sending = 0;  // only loop() moves this; the ring is empty when the two are equal

ISR(TIMER1_COMPA_vect) {
  ADCSRA |= _BV(ADSC);  // start a conversion, which takes 104 microseconds
}

ISR(ADC_vect) {
  static uint32_t counter = 0;
  static uint8_t count = 0;
  uint16_t sample = ADC;
  if (digitalRead(LEAD_OFF_PLUS_PIN)) sample |= LEAD_OFF_PLUS;
  if (digitalRead(LEAD_OFF_MINUS_PIN)) sample |= LEAD_OFF_MINUS;
  ring[filling].words[count++] = sample;
  if (count < SAMPLES_PER_FRAME) return;

  ring[filling].counter = counter;
  counter += SAMPLES_PER_FRAME;
  count = 0;
  // If the ring is full, the next frame takes this one's place, and the counter shows the gap.
  uint8_t next = (filling + 1) % RING_FRAMES;
  if (next != sending) filling = next;
}

// ---- Sending ----

void sendFrame(uint8_t kind, const void *body, uint8_t size) {
  const uint8_t *bytes = (const uint8_t *)body;  // the AVR stores the low byte first, as the protocol does
  uint16_t crc = _crc_xmodem_update(0xFFFF, kind);
  for (uint8_t i = 0; i < size; i++) crc = _crc_xmodem_update(crc, bytes[i]);
  Serial.write(0xA5);
  Serial.write(0x5A);
  Serial.write(kind);
  Serial.write(bytes, size);
  Serial.write(lowByte(crc));
  Serial.write(highByte(crc));
}

void sendText(const uint16_t *words) {
  for (uint8_t i = 0; i < SAMPLES_PER_FRAME; i++) {
    if (words[i] & (LEAD_OFF_PLUS | LEAD_OFF_MINUS)) Serial.println('!');
    else Serial.println(words[i]);
  }
}

void setup() {
  Serial.begin(BAUD);
  pinMode(LEAD_OFF_PLUS_PIN, INPUT);  // no pull-up: it would pull a 3.3 V output towards 5 V
  pinMode(LEAD_OFF_MINUS_PIN, INPUT);

  analogRead(ECG_PIN);  // selects the pin, makes the supply the reference, and does the slow first conversion
  ADCSRA |= _BV(ADIF) | _BV(ADIE);  // clear its flag, and ask for an interrupt after each of the next

  noInterrupts();
  TCCR1A = 0;
  TCCR1B = _BV(WGM12) | _BV(CS11);  // count at an eighth of the clock, up to OCR1A and round again
  OCR1A = (F_CPU / 8 + RATE_HZ / 2) / RATE_HZ - 1;
  TCNT1 = 0;
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
  interrupts();
}

void loop() {
  static uint32_t announced = 0xFFFFFFFF;  // the second in which INFO was last sent
  if (sending == filling) return;
  noInterrupts();
  Data frame = ring[sending];
  interrupts();
  sending = (sending + 1) % RING_FRAMES;

  if (PLAIN_TEXT) {
    sendText(frame.words);
    return;
  }
  if (frame.counter / RATE_HZ != announced) {  // again and again, for a computer that joins late
    announced = frame.counter / RATE_HZ;
    sendFrame('I', &INFO, sizeof(INFO));
  }
  sendFrame('D', &frame, sizeof(frame));
}
