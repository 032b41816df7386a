; The parts of docs/format.md that the restorer reads.

FORMAT_VERSION  equ 1

; The index's header.
INDEX_VERSION      equ 8
INDEX_FLAGS        equ 10
INDEX_DISK         equ 12
INDEX_COMPRESSION  equ 14
INDEX_SET_ID       equ 16
INDEX_PARENT_ID    equ 32
INDEX_PIECE_OFFSET equ 80
INDEX_PIECE_LENGTH equ 84
INDEX_ENTRIES      equ 108
INDEX_BYTES        equ 112
INDEX_NAME         equ 162
INDEX_CRC          equ 508
INDEX_SIZE         equ 512

MAGIC_SIZE       equ 8
SET_ID_SIZE      equ 16
SET_NAME_SIZE    equ 64
FLAG_LAST        equ 1
FLAG_PARITY      equ 2
FLAG_ENCRYPTED   equ 4
COMPRESSION_GZIP equ 1
MOST_DISKS       equ 999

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

GZIP_MAGIC       equ 8B1Fh
KIND_DATA        equ 0
NO_ENTRY         equ 0FFFFh             ; in the high word of LABEL_FIRST_ENTRY
TRAILER_CRC      equ 0
TRAILER_INFLATED equ 4
TRAILER_SIZE     equ 8

; A tar header, with its DOS record.
TAR_NAME           equ 0
TAR_SIZE           equ 124
TAR_CHECKSUM       equ 148
TAR_TYPE           equ 156
TAR_DOS_ATTRIBUTES equ 158
TAR_DOS_TIME       equ 160
TAR_DOS_PATH       equ 168

TAR_NAME_SIZE     equ 100
TAR_SIZE_DIGITS   equ 11
TAR_CHECKSUM_SIZE equ 8
DOS_PATH_LIMIT    equ 77
BLOCK_SHIFT       equ 9
BLOCK_SIZE        equ 1 << BLOCK_SHIFT

TYPE_FILE      equ '0'
TYPE_FOLDER    equ '5'
TYPE_LONG_NAME equ 'L'
TYPE_LONG_LINK equ 'K'

%define VOID_MARK 'BACKRITE:VOID:!!'
VOID_MARK_SIZE equ 16
