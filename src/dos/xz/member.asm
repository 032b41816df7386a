; An xz member: a whole stream with one block. members.asm says what each routine here must do.
;
; Its headers name neither set nor place, and an xz file that was backed up may lie in the stream as it is.
; So after damage nothing is believed until a tar header turns up that bears this set's mark.

        cpu     386

LARGEST_MEMBER     equ 32 * 1024 * 1024
; 384 KiB, as a block header writes it. The tail states more in version 1, and less since then.
DATA_DICTIONARY    equ 13
CHECK_SIZE         equ 4
FOOTER_SIZE        equ 12
; A bad chunk header is noticed within two chunks.
LONGEST_OVERRUN    equ 2 * (LARGEST_PACKED_CHUNK + LONGEST_CHUNK_HEADER)

        section .bss
block_start     resd 1                  ; stream offset
restart_offset  resd 1                  ; where this member starts, or the search for one
is_tail         resb 1
is_version_1    resb 1

        section .text
is_own_compression:
        cmp     byte [index + INDEX_COMPRESSION], COMPRESSION_XZ
        jne     .no
        test    byte [index + INDEX_FLAGS], FLAG_FOR_DOS
        jnz     .done
.no:    stc
.done:  ret

prepare_for_set:
        mov     dword [farthest_match], DICTIONARY_SIZE
        cmp     word [index + INDEX_VERSION], 1
        setbe   [is_version_1]
        jbe     .done
        mov     al, [index + INDEX_MEMORY]
        call    claim_extended_memory
        test    byte [index + INDEX_FLAGS], FLAG_REORDERED
        jz      .done
        cmp     byte [listing], 0
        je      .done
        say     'Like files lie together in this set, and its folders come last.'
.done:  ret

; The magic, "the check is a CRC-32" and their CRC; then a block header with LZMA2 as its only filter.
label_start     db 0FDh, '7zXZ', 0, 0, 1, 69h, 22h, 0DEh, 36h, 2, 0, 21h, 1

is_label:
        mov     di, label_start
        mov     cx, LABEL_DICTIONARY
        repe cmpsb
        jne     .done
        cmp     byte [si], DATA_DICTIONARY
        seta    al
        setb    ah
        cmp     byte [is_version_1], 0
        jne     .known
        mov     al, ah
.known: mov     [is_tail], al
        sub     si, LABEL_DICTIONARY - LABEL_BLOCK_HEADER
        mov     cx, LABEL_CRC - LABEL_BLOCK_HEADER
        jmp     check_own_crc
.done:  ret

; Only the last disk knows where the tail is. Damage to that costs no file.
note_missing_label:
        call    stream_offset
        test    byte [disk_flags], FLAG_LAST
        jz      report_damage
        cmp     eax, [index + INDEX_TAIL_OFFSET]
        je      reach_tail
        jmp     report_damage

mark_restart:
        call    stream_offset
        mov     [restart_offset], eax
        mov     byte [is_proved], 0
        mov     word [damaged_disk], 0
        ret

; A chunk whose length is wrong may have run over the next label. Goes back, but not to an earlier disk.
step_back:
        call    stream_offset
        sub     eax, LONGEST_OVERRUN
        jb      .from_member
        cmp     eax, [restart_offset]
        ja      .on_this_disk
.from_member:
        mov     eax, [restart_offset]
        inc     eax
.on_this_disk:
        cmp     eax, [piece_offset]
        jae     .seek
        mov     eax, [piece_offset]
.seek:  shld    edx, eax, 16
        jmp     seek_input

; Returns `input_position` in EAX. Changes DX.
stream_offset:
        call    input_position
        push    dx
        push    ax
        pop     eax
        ret

unpack_member:
        cmp     byte [is_tail], 0
        je      .data
        cmp     byte [adrift], 0
        je      reach_tail
        ret
.data:  call    stream_offset
        sub     eax, LABEL_SIZE - LABEL_BLOCK_HEADER
        mov     [block_start], eax
        mov     dword [member_left], LARGEST_MEMBER
        call    start_crc
        call    start_proof
        call    unpack_chunks
        call    stream_offset
        sub     eax, [block_start]
        push    eax
        neg     ax                      ; zeros pad the block to a multiple of four
        and     ax, 3
        cwd
        call    skip_input
        mov     cx, CHECK_SIZE
        call    need_input
        call    compare_crc
        jne     damaged
        pop     eax
; The CRC has proved the data, so the index need not be read, only measured: two bytes, the block's two
; sizes, padding and a CRC.
        mov     bx, 2 + 3
        add     eax, CHECK_SIZE
        call    .add_number
        mov     eax, LARGEST_MEMBER
        sub     eax, [member_left]
        call    .add_number
        and     bx, ~3
        lea     ax, [bx + 2 * CHECK_SIZE + FOOTER_SIZE]
        cwd
        jmp     skip_input
.add_number:                            ; seven bits to a byte
        inc     bx
        shr     eax, 7
        jnz     .add_number
        ret

; Takes CX bytes from SI in the window. After damage, or a file too large to count its blocks, passes over
; those before the next marked header.
take_unpacked_blocks:
        jcxz    .done
        cmp     byte [adrift], 0
        jne     .search
        cmp     dword [blocks_left], LARGEST_MEMBER / BLOCK_SIZE
        jbe     take_blocks
        cmp     byte [receiving], 0
        jne     take_blocks
.search:
        mov     fs, [window_segment]
        mov     eax, [fs:si + TAR_MARK_SET_ID]
        cmp     eax, [set_id]
        jne     .pass
        save    cx, si
        call    fetch_block
        call    is_header
        restore cx, si
        jne     .pass
        mov     eax, [header + TAR_MARK_BLOCK]
        mov     [tar_block], eax
        mov     dword [blocks_left], 0
        mov     byte [adrift], 0
        jmp     take_blocks
.pass:  add     si, BLOCK_SIZE
        sub     cx, BLOCK_SIZE
        jnz     .search
.done:  ret

%include "xz/reading.asm"
%include "xz/checksums.asm"
%include "xz/window.asm"
%include "xz/extended.asm"
%include "xz/chunks.asm"
%include "xz/range.asm"
%include "xz/lzma.asm"

        cpu     8086
