; The memory map, from low addresses to high:
;
;   the program's segment   code, the tables below, variables, the input buffer, the stack
;   the window              a ring of unpacked data
;   the pending list        grows as needed
;
; Nothing above is touched, so the part of COMMAND.COM at the top of memory survives, and DOS does not
; ask for the boot floppy afterwards.

; Each table starts on a multiple of 512, so that the inner loops can index it by loading BL alone.
TABLE_SIZE      equ 256 * 2
%define CRC_TABLES     PROGRAM_LIMIT
%define DECODER_TABLES (CRC_TABLES + 4 * TABLE_SIZE)

STACK_SIZE      equ 1024

PENDING_LEAST   equ 1024
PENDING_MOST    equ 60 * 1024
