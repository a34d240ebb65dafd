// A bench for the firmware: a chip in simavr with a signal on A0, and its UART on standard output.
// Usage: bench FIRMWARE.elf SIGNAL LOG CHIP CLOCK_HZ SUPPLY_MV D10_BIT
// D10_BIT is the bit of port B that the board calls D10. D11 is the next one.
// SIGNAL holds a 16-bit word for each tenth of a millisecond: millivolts, with LO+ in bit 15 and LO- in bit 14.
// LOG gets the clock cycle at which each conversion began.

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static avr_t *avr;
static uint16_t signal[1 << 20];
static FILE *conversions, *uart;
static int cycles_per_word, d10_bit;

static void on_conversion(avr_irq_t *irq, uint32_t value, void *param) {
  uint16_t word = signal[avr->cycle / cycles_per_word];
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), word & 0x3FFF);
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), d10_bit), word >> 15);
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), d10_bit + 1), (word >> 14) & 1);
  fprintf(conversions, "%llu\n", (unsigned long long)avr->cycle);
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *param) { fputc(value, uart); }

int main(int argc, char **argv) {
  static elf_firmware_t firmware;
  uart = fdopen(dup(1), "wb");
  dup2(2, 1);  // simavr prints to standard output
  FILE *input = argc == 8 ? fopen(argv[2], "rb") : NULL;
  if (!input || !(conversions = fopen(argv[3], "w")) || elf_read_firmware(argv[1], &firmware)) return 2;
  size_t words = fread(signal, 2, (1 << 20) - 1, input);

  avr = avr_make_mcu_by_name(argv[4]);
  if (!avr) return 2;
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = atoi(argv[5]);
  avr->vcc = avr->avcc = atoi(argv[6]);
  cycles_per_word = avr->frequency / 10000;
  d10_bit = atoi(argv[7]);
  uint32_t flags = 0;  // neither echo the UART nor sleep while the firmware polls it
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, NULL);

  while (avr->cycle < (avr_cycle_count_t)words * cycles_per_word) {
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) return 1;
  }
  return fclose(uart) || fclose(conversions);
}
