; What DOS 3.0 and the BIOS offer, and at the end the later calls that are used where they exist.

INT_EQUIPMENT   equ 11h
INT_KEYBOARD    equ 16h
INT_TERMINATE   equ 20h
INT_DOS         equ 21h
INT_BREAK       equ 23h
INT_CRITICAL    equ 24h

SEVERAL_FLOPPIES equ 0C0h               ; in the answer to INT_EQUIPMENT
TICKS_ADDRESS   equ 46Ch                ; 18.2 a second
LETTER_IN_USE_ADDRESS equ 504h          ; of a lone floppy drive: 0 for A, 1 for B

KEYBOARD_READ   equ 00h
KEYBOARD_PEEK   equ 01h

DOS_READ_KEY    equ 07h                 ; no echo, and Ctrl-C is a key like any other
DOS_PRINT       equ 09h
DOS_RESET_DISKS equ 0Dh
DOS_GET_DRIVE   equ 19h
DOS_SET_DTA     equ 1Ah
DOS_SET_VECTOR  equ 25h
DOS_VERSION     equ 30h
DOS_FREE_SPACE  equ 36h
DOS_COUNTRY     equ 38h
DOS_MAKE_FOLDER equ 39h
DOS_DROP_FOLDER equ 3Ah
DOS_CREATE      equ 3Ch
DOS_OPEN        equ 3Dh
DOS_CLOSE       equ 3Eh
DOS_READ        equ 3Fh
DOS_WRITE       equ 40h
DOS_DELETE      equ 41h
DOS_SEEK        equ 42h
DOS_ATTRIBUTES  equ 43h
DOS_IOCTL       equ 44h
DOS_EXIT        equ 4Ch
DOS_FIND_FIRST  equ 4Eh
DOS_RENAME      equ 56h
DOS_FILE_TIME   equ 57h
DOS_TRUE_NAME   equ 60h

; Subfunctions, in AL.
GET             equ 0
SET             equ 1
FOR_READING     equ 0
FOR_WRITING     equ 1
FROM_START      equ 0
FROM_END        equ 2

STDIN           equ 0
STDOUT          equ 1
STDERR          equ 2
IS_DEVICE       equ 80h                 ; in the answer to DOS_IOCTL, GET

READ_ONLY       equ 01h
HIDDEN          equ 02h
SYSTEM          equ 04h
DIRECTORY       equ 10h
ARCHIVE         equ 20h

CRITICAL_NOT_READY   equ 02h
CRITICAL_DISK_CHANGE equ 0Fh
CRITICAL_ANSWER_FAIL equ 3

PSP_MEMORY_END  equ 02h
PSP_ENVIRONMENT equ 2Ch
PSP_ARGUMENTS   equ 80h                 ; a length byte, then the text

DTA_NAME        equ 30
DTA_SIZE        equ 43
COUNTRY_UPCASE  equ 18                  ; far routine that raises the case of AL, from 80h up
COUNTRY_SIZE    equ 34
SECTOR_SIZE     equ 512

CTRL_C          equ 3
%define BACKSPACE 8
%define LF      10
%define CR      13
ESCAPE          equ 27
BACKSLASH       equ 5Ch

; DOS 3.2: a subfunction of DOS_IOCTL. It answers 0 for a drive with one letter, and else 1 for A.
GET_LETTER_IN_USE equ 0Eh

; Long names, in Windows 95 and DOSLFN. AL is the number of the plain function, or one of these.
DOS_LONG_NAMES   equ 71h
LONG_VOLUME_INFO equ 0A0h
LONG_FIND_CLOSE  equ 0A1h

VOLUME_HAS_LONG_NAMES equ 4000h
TIMES_AS_IN_DOS  equ 1
GIVE_SHORT_PATH  equ 8001h              ; in CX for DOS_TRUE_NAME; a SUBST drive keeps its letter
FOUND_NAME       equ 44
FOUND_SIZE       equ 318

; Extended memory. INT_MULTIPLEX finds the driver, which takes the other functions in AH.
INT_MULTIPLEX   equ 2Fh
XMS_INSTALLED   equ 4300h
XMS_IS_THERE    equ 80h
XMS_GET_DRIVER  equ 4310h
XMS_QUERY_FREE  equ 08h
XMS_ALLOCATE    equ 09h
XMS_FREE        equ 0Ah
XMS_MOVE        equ 0Bh
