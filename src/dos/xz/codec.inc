; What the rest of the program needs to know of the decoder for xz-dos.

%define MEMORY_NEEDED '450 KB'
%define NEEDS_386
%define LARGE_MEMBERS
PROGRAM_LIMIT   equ 20 * 1024
VARIABLES       equ DECODER_TABLES
READ_SIZE       equ 16 * 1024           ; whole chunks of the index

DICTIONARY_SIZE equ 384 * 1024
LONGEST_MATCH   equ 273
WINDOW_PARAGRAPHS equ (DICTIONARY_SIZE + LONGEST_MATCH + 15) / 16

; What serves as a label: the headers of an xz stream and of its one block.
LABEL_MAGIC        equ 37FDh
LABEL_BLOCK_HEADER equ 12
LABEL_DICTIONARY   equ 16
LABEL_CRC          equ 20
LABEL_SIZE         equ 24
