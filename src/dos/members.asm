; The main loop: find a label, unpack its member, check it, and only then commit the files in it.
; Any routine that meets bad data jumps to `damaged`, which unwinds the stack and looks for the next label.
;
; Each decoder's folder has these:
;
;   init_decoder, close_decoder
;   is_own_compression    can it read the set of `index`?
;   prepare_for_set       gets what that set needs, or exits
;   read_from_piece       does the work of `read_more`, from DI:SI in the piece, of which DX:AX bytes are left
;   leave_disk            is called at the end of a piece
;   mark_restart          is called before each member, and before a search for one
;   try_again             is called after bad data, and returns if reading it again is of no use
;   restart_if_disturbed  returns unless bytes were taken from a disk that was out of its drive
;   is_label              sets the zero flag if a member starts at SI, which is `input_next`
;   unpack_member         reads on from the end of that label, and returns if the member is sound
;   take_unpacked_blocks  passes the arguments of `take_blocks` on to it
;   note_missing_label    is called when no label is where one should be
;   step_back             returns to where the search for a label must start after damage

        section .bss
member_left     resd 1                  ; unpacked bytes that may still come
met_damage      resb 1
damaged_disk    resw 1                  ; where a decoder knows this member to be bad, or 0

        section .text
read_members:
        call    mark_restart
read_member:
        mov     cx, LABEL_SIZE
        call    need_input
        call    is_label
        je      .unpack
        call    try_again
        call    note_missing_label
        jmp     find_member
.unpack:
        add     word [input_next], LABEL_SIZE
        mov     byte [sector_given_up], 0
        call    unpack_member
        call    commit_pending
        jmp     read_members

reach_tail:
        cmp     byte [receiving], 0
        je      finish
stream_ended:
        call    report_damage
        jmp     finish

; Goes on at the next label.
find_member:
        call    mark_restart
.search:
        mov     cx, LABEL_SIZE
        call    need_input
        sub     ax, LABEL_SIZE - 1
        xchg    cx, ax
        mov     di, si
        mov     al, LABEL_MAGIC & 0FFh
        repne scasb
        mov     [input_next], di
        jne     .search
        cmp     byte [di], LABEL_MAGIC >> 8
        jne     .search
        lea     si, [di - 1]
        mov     [input_next], si
        call    is_label
        je      .found
        inc     word [input_next]
        jmp     .search
.found: call    restart_if_disturbed    ; the search may have passed over labels on a disk that was out
        jmp     read_members

; Hands on CX unpacked bytes, from SI in the window.
take_unpacked:
        test    cx, BLOCK_SIZE - 1
        jnz     damaged
        sub     [member_left], cx
        sbb     word [member_left + 2], 0
        jb      damaged
        save    cx, si, es
        mov     es, [window_segment]
        call    update_crc
        restore cx, si, es
        jmp     take_unpacked_blocks

data_missing:
        say     'Going on without the skipped disk.'
        mov     sp, stack_top
        call    give_up_member
        jmp     find_member

; May be entered from any depth, with any ES.
damaged:
        mov     sp, stack_top
        push    ds
        pop     es
        call    try_again
        call    report_damage
        call    step_back
        jmp     find_member

report_damage:
        cmp     byte [adrift], 0
        jne     give_up_member
        cmp     word [damaged_disk], 0
        jne     .known
        mov     ax, [disk_number]
        mov     [damaged_disk], ax
.known: say     'Damaged data on or just before disk ', NUMBER, damaged_disk, '.'
        mov     word [damaged_disk], 0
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
