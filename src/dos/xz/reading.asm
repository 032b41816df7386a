; Reads a piece in the chunks that its index has CRCs for. A member may span many disks, so a bad read is tried
; again on the spot, before the decoder sees it.
;
; A chunk that stays bad is decoded all the same, because the fault may be the index's or lie outside the member.
; If the member then fails, only the entries that ended before that chunk are kept.

TRIES           equ 2

        section .bss
read_offset     resd 1                  ; in the piece: the start of a chunk
read_length     resw 1
unwanted_length resw 1                  ; at the start of the first chunk, after a seek
failures        resb 1                  ; at this chunk
is_doubtful     resb 1                  ; the last read gave a bad chunk
is_proved       resb 1                  ; a member is being unpacked, and has had no such chunk

        section .text
read_from_piece:
        call    chunk_size
        mov     cx, ax
        dec     ax
        and     ax, si
        mov     [unwanted_length], ax
        sub     si, ax
        mov     [read_offset], si
        mov     [read_offset + 2], di
        cmp     byte [failures], 0
        jne     .limit
        mov     cx, READ_SIZE
.limit: load32  piece_length
        subtract32 read_offset
        call    limit_count
        mov     [read_length], cx
        cmp     byte [failures], TRIES
        jae     .take_as_it_is
        call    read_piece
        jc      .unreadable
        call    measure_sound_chunks
        jcxz    .bad
        mov     byte [is_doubtful], 0
.got:   mov     byte [failures], 0
        add     [input_end], cx
        mov     ax, [unwanted_length]
        add     [input_next], ax
        sub     cx, ax
        add     [input_offset], cx
        adc     word [input_offset + 2], 0
        ret

.unreadable:
        call    was_not_ready
        jne     .failed
        call    say_not_ready
        call    ask_for_disk
        jmp     read_more
.bad:   call    ends_in_restorer        ; of another release, perhaps, so there is nothing to ask the user
        jnc     .failed
        call    .look_again
        jmp     read_more
.failed:
        call    .look_again
        cmp     byte [failures], TRIES
        jb      read_more
        call    offer_another_try
        jc      read_more
        dec     byte [failures]
        jmp     read_more

.look_again:
        call    forget_checksums
        inc     byte [failures]
        call    reopen_disk
        cmp     byte [has_asked], 0
        je      .looked
        say     'A disk was changed while it was being read. Reading that part again.'
        mov     byte [failures], 0
.looked:
        ret

.take_as_it_is:
        call    read_each_sector
        call    measure_sound_chunks
        test    cx, cx
        setz    [is_doubtful]
        jnz     .got
        mov     byte [is_proved], 0
        mov     ax, [disk_number]
        mov     [damaged_disk], ax
        mov     cx, [read_length]
        jmp     .got

; Reads CX bytes as `read_piece` does, with zeros for a sector that fails.
read_each_sector:
        push    word [input_end]
.next:  save    cx, si, di
        mov     ax, SECTOR_SIZE
        cwd
        call    limit_count
        call    read_piece
        jnc     .read
        mov     di, [input_end]
        xor     al, al
        rep stosb
.read:  restore cx, si, di
        add     word [input_end], SECTOR_SIZE
        add     si, SECTOR_SIZE         ; no chunk crosses a multiple of 64 KiB
        sub     cx, SECTOR_SIZE
        ja      .next
        pop     word [input_end]
        ret

leave_disk:
        mov     byte [failures], 0
; No byte of a wrong disk gets past the checks.
restart_if_disturbed:
        ret

start_proof:
        cmp     byte [is_doubtful], 0
        sete    [is_proved]
        ret

; All that has been unpacked has been handed on. Changes AX.
note_proved:
        cmp     byte [is_proved], 0
        je      .done
        mov     ax, [entries_pending]
        mov     [entries_proved], ax
.done:  ret

; Reading has been tried again already. If it was sound, the fault came later, and nothing unpacked is proved.
try_again:
        cmp     byte [is_proved], 0
        je      .done
        mov     word [entries_proved], 0
        cmp     byte [adrift], 0
        jne     .done
        say     'The disks passed their checks, but what was unpacked from them did not.', CR, LF, \
                "This PC's memory may be faulty. ", '"backrite verify" tells whether the set is sound.'
.done:  ret
