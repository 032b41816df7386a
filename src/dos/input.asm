; The pieces of all the disks as one stream, read forwards through a buffer.

        section .bss
input_next      resw 1                  ; the unread bytes in the buffer
input_end       resw 1
input_offset    resd 1                  ; stream offset of `input_end`
sector_given_up resb 1                  ; in this member
input_buffer    resb LABEL_SIZE + READ_SIZE

        section .text
; Returns the stream offset of `input_next` in DX:AX. Preserves the other registers.
input_position:
        load32  input_offset
        sub     ax, [input_end]
        sbb     dx, 0
        add     ax, [input_next]
        adc     dx, 0
        ret

; Makes sure of CX unread bytes, LABEL_SIZE at most. Returns the first in SI and their number in AX.
need_input:
        mov     si, [input_next]
        mov     ax, [input_end]
        sub     ax, si
        cmp     ax, cx
        jb      .read
        ret
.read:  push    cx
        mov     di, input_buffer
        mov     [input_next], di
        xchg    cx, ax
        rep movsb
        mov     [input_end], di
        call    read_more
        pop     cx
        jmp     need_input

; Passes over DX:AX bytes, without reading those that are not in the buffer yet.
skip_input:
        add     ax, [input_next]
        adc     dx, 0
        jnz     .beyond
        cmp     ax, [input_end]
        ja      .beyond
        mov     [input_next], ax
        ret
.beyond:
        sub     ax, [input_end]
        sbb     dx, 0
        add32   input_offset
        jc      stream_ended
; Empties the buffer and goes on at stream offset DX:AX.
seek_input:
        store32 input_offset
        mov     ax, [input_end]
        mov     [input_next], ax
        ret

; Adds at least one byte to the buffer, from the next disk if need be.
read_more:
        call    check_for_stop
        load32  input_offset
        subtract32 piece_offset
        jb      .gap
        mov     si, ax
        mov     di, dx                  ; DI:SI = position in the piece
        load32  piece_length
        sub     ax, si
        sbb     dx, di
        jb      .next_disk
        mov     cx, ax
        or      cx, dx
        jnz     read_from_piece
.next_disk:
        call    leave_disk
        test    byte [disk_flags], FLAG_LAST
        jnz     .past_end
        call    open_next_disk
        jmp     read_more
.past_end:
        call    restart_if_disturbed
        jmp     stream_ended
.gap:   load32  piece_offset            ; a disk was skipped
        call    seek_input
        jmp     data_missing

; Reads exactly CX bytes, from DI:SI in the piece to `input_end`. Preserves CX.
read_piece:
        push    cx
        mov     bx, [piece_handle]
        mov     cx, di
        mov     dx, si
        disk    DOS_SEEK, FROM_START
        pop     cx
        jc      .done
        mov     dx, [input_end]
        disk    DOS_READ
        jc      .done
        cmp     ax, cx
.done:  ret

; Lowers CX to DX:AX, if that is less. Preserves the other registers.
limit_count:
        test    dx, dx
        jnz     .done
        cmp     cx, ax
        jbe     .done
        mov     cx, ax
.done:  ret

; A sector cannot be read. Does the user want to try it again? If so, the disk is open.
offer_another_try:
        mov     al, [never_ask]
        or      al, [sector_given_up]
        jnz     .no
        call    close_piece
        say     'A sector of disk ', NUMBER, disk_number, ' cannot be read. Try this disk again, or another copy of it.'
        call    prepare_for_change
        ask     'Press Enter to try (S skips the sector and loses files, Esc stops): '
        call    read_enter_or_skip
        pushf
        call    reopen_disk
        popf
        jc      .no
        ret
.no:    mov     byte [sector_given_up], 1
        stc
        ret
