; Reads a piece as it comes. A member is short, so it is read again if its CRC fails: see retry.asm.

        section .bss
careful_reads   resw 1                  ; sectors still to be read one by one after an error

        section .text
read_from_piece:
        mov     cx, READ_SIZE
        cmp     word [careful_reads], 0
        je      .align
        dec     word [careful_reads]
        mov     cx, SECTOR_SIZE
.align: mov     bx, si                  ; whole sectors go straight from the disk to the buffer
        and     bx, SECTOR_SIZE - 1
        sub     cx, bx
        call    limit_count
        call    read_piece
        jnc     .got
        call    was_not_ready
        je      .not_ready
        push    cx
        call    reopen_disk             ; some BIOSes report an empty drive as they do a bad sector
        pop     cx
        cmp     byte [has_asked], 0
        jne     .was_out
        cmp     cx, SECTOR_SIZE
        jbe     .bad_sector
.carefully:
        mov     word [careful_reads], READ_SIZE / SECTOR_SIZE
        jmp     read_more
.bad_sector:
        push    cx
        call    offer_another_try
        pop     cx
        jnc     .carefully
; Zeros keep the stream's offsets right, and their member fails its CRC.
        mov     di, [input_end]
        push    cx
        xor     al, al
        rep stosb
        pop     cx
.got:   add     [input_end], cx
        add     [input_offset], cx
        adc     word [input_offset + 2], 0
        ret
.not_ready:
        call    say_not_ready
        call    ask_for_disk
.was_out:
        mov     byte [disturbed], 1
        jmp     read_more

leave_disk:
        mov     word [careful_reads], 0
        jmp     check_disk_in_place
