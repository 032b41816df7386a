; The main loop: find a label, inflate its member, check it, and only then commit the files in it.
; Any routine that meets bad data jumps to `damaged`, which unwinds the stack and looks for the next label.

        section .bss
member_label    resb LABEL_SIZE
member_end      resd 1                  ; stream offset
member_left     resd 1                  ; inflated bytes still to come
expected_block  resd 1                  ; where in the tar the next member must start
met_damage      resb 1
adrift          resb 1                  ; no member has been in order since the last damage

        section .text
read_members:
        call    find_label
        mov     si, member_label + LABEL_TAR_OFFSET
        call    block_number
        store32 tar_block
        equal32 expected_block
        je      .in_order
        call    report_damage           ; a label was unreadable, and its member with it
.in_order:
        cmp     word [member_label + LABEL_KIND], KIND_DATA
        jne     .tail
        load32  member_label + LABEL_OFFSET
        add32   member_label + LABEL_LENGTH
        store32 member_end
        load32  member_label + LABEL_INFLATED
        store32 member_left
        call    count_blocks
        add32   tar_block
        store32 expected_block
        mov     byte [adrift], 0
        cmp     byte [receiving], 0
        jne     .inflate
; No file is under way, so nothing before the member's first entry is wanted.
        load32  member_label + LABEL_FIRST_ENTRY
        cmp     dx, NO_ENTRY
        je      .skip
        call    count_blocks
        store32 blocks_left
.inflate:
        call    start_crc
        call    inflate
        call    check_trailer
        call    commit_pending
        jmp     read_members
.skip:  call    member_remainder
        call    skip_input
        jmp     read_members
.tail:  cmp     byte [receiving], 0
        je      finish
stream_ended:
        call    report_damage
        jmp     finish

; Moves past the next label that is sound, of this set and in its own place, and copies it to `member_label`.
find_label:
        mov     cx, LABEL_SIZE
        call    need_input
        sub     ax, LABEL_SIZE - 1
        xchg    cx, ax
        mov     di, si
        mov     al, GZIP_MAGIC & 0FFh
        repne scasb
        mov     [input_next], di
        jne     find_label
        cmp     byte [di], GZIP_MAGIC >> 8
        jne     find_label
        dec     di
        call    input_position
        sub     ax, 1
        sbb     dx, 0
        equal32 di + LABEL_OFFSET
        jne     find_label
        load32  set_id
        equal32 di + LABEL_SET_ID
        jne     find_label
        mov     si, di
        mov     di, member_label
        mov     cx, LABEL_SIZE
        rep movsb
        mov     si, member_label
        mov     cx, LABEL_CRC
        call    check_own_crc
        jne     find_label
        add     word [input_next], LABEL_SIZE - 1
        ret

; Returns in DX:AX how many of the member's bytes are unread.
member_remainder:
        call    input_position
        mov     bx, ax
        mov     cx, dx
        load32  member_end
        sub     ax, bx
        sbb     dx, cx
        jb      damaged
        ret

; Hands on CX inflated bytes, from SI in the window.
take_inflated:
        test    cx, BLOCK_SIZE - 1
        jnz     damaged
        sub     [member_left], cx
        sbb     word [member_left + 2], 0
        jb      damaged
        save    cx, si, es
        mov     es, [window_segment]
        call    update_crc
        restore cx, si, es
        jmp     take_blocks

check_trailer:
        mov     ax, [member_left]
        or      ax, [member_left + 2]
        jnz     damaged
        call    member_remainder
        xor     ax, TRAILER_SIZE
        or      ax, dx
        jnz     damaged
        mov     cx, TRAILER_SIZE
        call    need_input
        call    compare_crc
        jne     damaged
        load32  member_label + LABEL_INFLATED
        equal32 si + TRAILER_INFLATED
        jne     damaged
        add     word [input_next], TRAILER_SIZE
        ret

data_missing:
        say     'Going on without the skipped disk.'
        mov     sp, stack_top
        call    give_up_member
        jmp     read_members

; May be entered from any depth, with any ES.
damaged:
        mov     sp, stack_top
        push    ds
        pop     es
        call    report_damage
        jmp     read_members

report_damage:
        cmp     byte [adrift], 0
        jne     give_up_member
        say     'Damaged data on or just before disk ', NUMBER, disk_number, '.'
give_up_member:
        mov     al, 1
        mov     [adrift], al
        mov     [met_damage], al
        mov     [resuming], al
        mov     byte [exit_code], EXIT_INCOMPLETE
        jmp     discard_pending

; The names that lay in the damage itself can only be counted.
report_unnamed_losses:
        cmp     byte [met_damage], 0
        je      .done
        load32  entries_in_set
        subtract32 entries_seen
        jb      .done
        store32 entries_in_set
        or      ax, dx
        jz      .done
        say     'Up to ', LONG, entries_in_set, ' more file(s) and folder(s) were lost with their names.', CR, LF, \
                '"backrite verify" on a modern computer names them.'
.done:  ret
