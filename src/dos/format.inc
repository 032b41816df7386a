; The parts of docs/internals/format.md that the restorer reads.

FORMAT_VERSION  equ 2

; The index's header.
INDEX_VERSION      equ 8
INDEX_FLAGS        equ 10
INDEX_MEMORY       equ 11               ; from version 2
INDEX_DISK         equ 12
INDEX_COMPRESSION  equ 14
INDEX_PARITY_DISKS equ 15
INDEX_SET_ID       equ 16
INDEX_PARENT_ID    equ 32
INDEX_PIECE_OFFSET equ 80
INDEX_PIECE_LENGTH equ 84
INDEX_TAIL_OFFSET  equ 104
INDEX_ENTRIES      equ 108
INDEX_BYTES        equ 112
INDEX_CHUNK_SIZE   equ 130
INDEX_RESTORER     equ 136              ; its length
INDEX_CODE_PAGE    equ 156
INDEX_NAME         equ 162
INDEX_CRC          equ 508
INDEX_SIZE         equ 512

MAGIC_SIZE       equ 8
SET_ID_SIZE      equ 16
SET_NAME_SIZE    equ 64
FLAG_LAST        equ 1
FLAG_PARITY      equ 2
FLAG_ENCRYPTED   equ 4
FLAG_FOR_DOS     equ 16                 ; an xz set is xz-dos
FLAG_REORDERED   equ 64                 ; from version 2
COMPRESSION_GZIP equ 1
COMPRESSION_XZ   equ 2
MOST_DISKS       equ 999

; A tar header, with its DOS record.
TAR_NAME           equ 0
TAR_SIZE           equ 124
TAR_CHECKSUM       equ 148
TAR_TYPE           equ 156
TAR_DOS_ATTRIBUTES equ 158
TAR_DOS_TIME       equ 160
TAR_DOS_PATH       equ 168
TAR_MARK_SET_ID    equ 500              ; in the first header of an xz-dos member
TAR_MARK_BLOCK     equ 504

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
