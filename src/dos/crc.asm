; CRC-32, two bytes at a step. An 8088 spends four clocks on every byte of code that it fetches, so what
; counts is the length of the loop: taking whole words saves shifting the CRC from register to register.

CRC_POLYNOMIAL  equ 0EDB88320h

; The low and high words of what the first and the second byte of a pair add to the CRC.
FIRST_LOW       equ 0
FIRST_HIGH      equ TABLE_SIZE
SECOND_LOW      equ 2 * TABLE_SIZE
SECOND_HIGH     equ 3 * TABLE_SIZE

CRC_UNROLLED    equ 32                  ; bytes in one turn of the long loop

        section .bss
crc             resd 1

        section .text
init_crc:
        mov     di, CRC_TABLES
        xor     bx, bx
.entry: mov     ax, bx
        cwd
        call    .shift_byte
        mov     [di + SECOND_LOW], ax
        mov     [di + SECOND_HIGH], dx
        call    .shift_byte
        mov     [di + FIRST_HIGH], dx
        stosw
        inc     bl
        jnz     .entry
        ret
.shift_byte:
        mov     cx, 8
.bit:   shr     dx, 1
        rcr     ax, 1
        jnc     .even
        xor     dx, CRC_POLYNOMIAL >> 16
        xor     ax, CRC_POLYNOMIAL & 0FFFFh
.even:  loop    .bit
        ret

start_crc:
        mov     ax, -1
        cwd
        store32 crc
        ret

; crc_word LOW, HIGH takes in one word and leaves the halves of the CRC in each other's registers.
; BH holds half the tables' page, so BX + DI is the address of entry BL.
%macro crc_word 2
        es lodsw
        xor     ax, %1
        mov     bl, al
        mov     di, bx
        xor     %2, [bx + di + FIRST_LOW]
        mov     %1, [bx + di + FIRST_HIGH]
        mov     bl, ah
        mov     di, bx
        xor     %2, [bx + di + SECOND_LOW]
        xor     %1, [bx + di + SECOND_HIGH]
%endmacro

; Takes in CX bytes at ES:SI, a multiple of four, and leaves SI after them.
update_crc:
        mov     bp, cx
        mov     cx, [crc]
        mov     dx, [crc + 2]
        mov     bh, CRC_TABLES / TABLE_SIZE
.short: test    bp, CRC_UNROLLED - 1
        jz      .long
        crc_word cx, dx
        crc_word dx, cx
        sub     bp, 4
        jmp     .short
.long:  sub     bp, CRC_UNROLLED
        jb      .done
%rep CRC_UNROLLED / 4
        crc_word cx, dx
        crc_word dx, cx
%endrep
        jmp     .long
.done:  mov     [crc], cx
        mov     [crc + 2], dx
        ret

; Sets the zero flag if the CX bytes at SI are followed by their CRC. A disk change needs this in the middle
; of a member, so the member's CRC is kept.
check_own_crc:
        save    word [crc], word [crc + 2]
        call    start_crc
        call    update_crc
        call    compare_crc
        restore word [crc], word [crc + 2]
        ret

; Sets the zero flag if the CRC so far is the one at SI.
compare_crc:
        load32  crc
        not     ax
        not     dx
        equal32 si
        ret
