/* Constant tables that take no RAM. Internal. */
#ifndef QCS_FLASH_H
#define QCS_FLASH_H

#include <stdint.h>

#ifdef __AVR__
/* An AVR reads its flash with other instructions, so a plain `const` table is copied to RAM. */
#include <avr/pgmspace.h>
#define QCS_IN_FLASH PROGMEM
#define QCS_READ_INT16(entry) ((int16_t)pgm_read_word(&(entry)))
#define QCS_READ_UINT32(entry) pgm_read_dword(&(entry))
#else
#define QCS_IN_FLASH
#define QCS_READ_INT16(entry) (entry)
#define QCS_READ_UINT32(entry) (entry)
#endif

#endif
