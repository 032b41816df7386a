; What the rest of the program needs to know of the decoder for gzip and none.

%define MEMORY_NEEDED '110 KB'
PROGRAM_LIMIT   equ 14 * 1024
READ_SIZE       equ 36 * SECTOR_SIZE    ; a cylinder of a 1.44M disk
WINDOW_PARAGRAPHS equ 1000h             ; a ring that wraps by itself
WINDOW_HALF     equ 8000h

; These too start on a multiple of 512.
LITERAL_TABLE   equ DECODER_TABLES
DISTANCE_TABLE  equ LITERAL_TABLE + TABLE_SIZE
DISTANCE_RULES  equ DISTANCE_TABLE + TABLE_SIZE
VARIABLES       equ DISTANCE_RULES + 256

; A member's label and trailer.
LABEL_SET_ID      equ 16
LABEL_LENGTH      equ 20
LABEL_INFLATED    equ 24
LABEL_FIRST_ENTRY equ 28
LABEL_OFFSET      equ 32
LABEL_TAR_OFFSET  equ 36
LABEL_KIND        equ 42
LABEL_CRC         equ 44
LABEL_SIZE        equ 48

LABEL_MAGIC      equ 8B1Fh
KIND_DATA        equ 0
NO_ENTRY         equ 0FFFFh             ; in the high word of LABEL_FIRST_ENTRY
TRAILER_CRC      equ 0
TRAILER_INFLATED equ 4
TRAILER_SIZE     equ 8
