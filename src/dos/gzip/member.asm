; A gzip member: its label, deflate data and trailer. members.asm says what each routine here must do.

        section .bss
member_label    resb LABEL_SIZE
member_end      resd 1                  ; stream offset

        section .text
is_own_compression:
        cmp     byte [index + INDEX_COMPRESSION], COMPRESSION_GZIP + 1
        cmc
        ret

; A label must be sound, of this set and in its own place.
is_label:
        call    input_position
        equal32 si + LABEL_OFFSET
        jne     .done
        load32  set_id
        equal32 si + LABEL_SET_ID
        jne     .done
        mov     di, member_label
        mov     cx, LABEL_SIZE
        rep movsb
        mov     si, member_label
        mov     cx, LABEL_CRC
        jmp     check_own_crc
.done:  ret

; The next label will show whether anything was lost, and inflate never reads past a member's end.
note_missing_label:
step_back:
        ret

; The window is all the memory that any set needs.
prepare_for_set:
close_decoder:
        ret

unpack_member:
        mov     si, member_label + LABEL_TAR_OFFSET
        call    block_number
        equal32 tar_block
        store32 tar_block
        je      .in_order
        call    report_damage           ; a label was unreadable, and its member with it
        sub     word [input_next], LABEL_SIZE
        mov     sp, stack_top
        jmp     read_members            ; so that a second try does not go back to the file just given up
.in_order:
        cmp     word [member_label + LABEL_KIND], KIND_DATA
        jne     reach_tail
        load32  member_label + LABEL_OFFSET
        add32   member_label + LABEL_LENGTH
        store32 member_end
        load32  member_label + LABEL_INFLATED
        store32 member_left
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
        jmp     check_trailer
.skip:  load32  member_left
        call    count_blocks
        add32   tar_block
        store32 tar_block
        call    member_remainder
        jmp     skip_input

; Returns in DX:AX the block at the 48-bit tar offset at SI.
block_number:
        load32  si + 1
        mov     cl, [si + 5]
        shr     cl, 1
        rcr     dx, 1
        rcr     ax, 1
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

take_unpacked_blocks equ take_blocks

%include "gzip/reading.asm"
%include "gzip/retry.asm"
%include "gzip/huffman.asm"
%include "gzip/inflate.asm"
%include "gzip/symbols.asm"
