; The memory map, from low addresses to high:
;
;   the program's segment   code, the tables below, variables, the input buffer, the stack
;   the window              a 64 KiB ring of inflated data
;   the pending list        grows as needed
;
; Nothing above is touched, so the part of COMMAND.COM at the top of memory survives, and DOS does not
; ask for the boot floppy afterwards.

PROGRAM_LIMIT   equ 12 * 1024

; Each of these starts on a multiple of 512, so that the inner loops can index it by loading BL alone.
TABLE_SIZE      equ 256 * 2
CRC_TABLES      equ PROGRAM_LIMIT + TABLE_SIZE
LITERAL_TABLE   equ CRC_TABLES + 4 * TABLE_SIZE
DISTANCE_TABLE  equ LITERAL_TABLE + TABLE_SIZE
DISTANCE_RULES  equ DISTANCE_TABLE + TABLE_SIZE
VARIABLES       equ DISTANCE_RULES + 256

READ_SIZE       equ 36 * SECTOR_SIZE    ; a cylinder of a 1.44M disk
STACK_SIZE      equ 1024

WINDOW_PARAGRAPHS equ 1000h
WINDOW_HALF     equ 8000h

PENDING_LEAST   equ 4 * 1024
PENDING_MOST    equ 60 * 1024           ; a member's 512 entries, each with the longest name
